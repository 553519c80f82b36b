"""Has the real QGIS read a feed. Arguments: the feed's URL, the plugins' folder, and an id to install and load."""
import importlib
import json
import os
import sys
from unittest.mock import MagicMock

feed, folder, *wanted = sys.argv[1:]
sys.path += ["/usr/share/qgis/python", folder]
core, qt, utils = map(importlib.import_module, ["qgis.core", "qgis.PyQt.QtCore", "qgis.utils"])
application = core.QgsApplication([], True)
utils.home_plugin_path, utils.plugin_paths = folder, [folder]

# The installer reads the paths above as it is imported.
data = importlib.import_module("pyplugin_installer.installer_data")
dialogs = importlib.import_module("pyplugin_installer.qgsplugininstallerinstallingdialog")
if "AS_QGIS" in os.environ:
    data.pyQgisVersion = lambda: os.environ["AS_QGIS"]
core.QgsSettings().setValue(data.settingsGroup + "/allowExperimental", "EXPERIMENTAL" in os.environ)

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

answer = {"error": source["error"]}
for name in wanted:
    download = dialogs.QgsPluginInstallerInstallingDialog(None, data.plugins.all()[name])
    download.exec_()
    # There is no window, so the plugin's calls on it are only recorded.
    utils.iface = MagicMock()
    utils.updateAvailablePlugins()
    answer.update(error=download.result(), loaded=utils.loadPlugin(name) and utils.startPlugin(name))

data.plugins.getAllInstalled()
data.plugins.rebuild()
keys = ["description", "version_available", "version_installed", "status", "error"]
answer["plugins"] = {name: {key: each[key] for key in keys} for name, each in data.plugins.all().items()}
print("ANSWER", json.dumps(answer), flush=True)
# Qt's own shutdown can hang with no display.
os._exit(0)
