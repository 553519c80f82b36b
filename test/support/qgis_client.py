"""Has the real QGIS read a feed and install one plugin from it. Arguments: the feed's URL, the id, a folder."""
import importlib
import json
import os
import sys

feed, wanted, folder = sys.argv[1:]
sys.path.append("/usr/share/qgis/python")
core, qt, utils = map(importlib.import_module, ["qgis.core", "qgis.PyQt.QtCore", "qgis.utils"])
application = core.QgsApplication([], True)
utils.home_plugin_path, utils.plugin_paths = folder, []

# The installer reads the paths above as it is imported.
data = importlib.import_module("pyplugin_installer.installer_data")
dialogs = importlib.import_module("pyplugin_installer.qgsplugininstallerinstallingdialog")

# Loading the settings would add QGIS's own repository, and this test must stay on loopback.
source = dict(url=feed, enabled=True, valid=True, state=0, error="", authcfg="", xmlData=None)
if hasattr(data, "Relay"):
    source["Relay"] = data.Relay("test")
data.repositories.mRepositories = {"test": source}
loop = qt.QEventLoop()
data.repositories.checkingDone.connect(loop.quit)
data.repositories.requestFetching("test")
loop.exec_()
data.plugins.rebuild()

offered = data.plugins.all()
download = dialogs.QgsPluginInstallerInstallingDialog(None, offered[wanted])
download.exec_()
listed = {key: [each["name"], each["version_available"]] for key, each in offered.items()}
print(json.dumps({"listed": listed, "error": download.result() or source["error"]}), flush=True)
# Qt's own shutdown can hang with no display.
os._exit(0)
