import { createClient } from 'plugdex/client';
import { checkInstalled, fileCache, install, mirror, openMirror, restore, rollback, update } from 'plugdex/client/node';

/** `ui` is your app's own: `confirm`, `progress`, `tell` and `disable`. */
export function openStore({ url, folder, keys, hostVersion, dataDir, allowExpired, ui }) {
  const dir = `${dataDir}/plugins`;
  const options = {
    keys,
    hostVersion,
    allowExpired,
    cache: fileCache(`${dataDir}/cache`),
    onStale: ({ message }) => ui.tell(message),
  };
  const registry = folder ? openMirror(folder, options) : createClient({ url, ...options });
  const work = (signal) => ({
    dir,
    signal,
    consent: (requests) => ui.confirm(requests),
    onProgress: (received, total, { id }) => ui.progress(id, received, total),
  });

  return {
    search: (query, signal) => registry.search(query, { signal }),

    // With a range, the plugin stays within it.
    install: (id, range, signal) => install(registry, id, { ...work(signal), range, pin: range !== undefined }),

    // Call it before you load any plugin. It answers offline too, from what the folder has heard.
    async startUp(signal) {
      const { plugins } = await checkInstalled(registry, { dir, signal });
      for (const { id, yanked, heldBack } of plugins) {
        if (yanked?.security) ui.disable(id, yanked.reason);
        if (heldBack) ui.tell(`${id} ${heldBack} is out, and your pin holds it back.`);
      }
      return plugins;
    },

    async updateAll(signal) {
      const { changed, failed, withheld } = await update(registry, work(signal));
      for (const { id } of withheld) ui.tell(`${id} was not updated, since it needs more permissions.`);
      for (const { id, error } of failed) ui.tell(`${id} was not updated. ${error.message}`);
      return changed;
    },

    undoUpdate: (id) => rollback(id, { dir }),

    // The lock file is plugins/plugdex.lock of a colleague's app.
    async matchTeam(lock, signal) {
      const { yanked } = await restore(registry, { ...work(signal), lock });
      for (const { id, reason } of yanked) ui.tell(`${id} is yanked: ${reason}`);
    },

    takeOffline: (out, ids, signal) => mirror(registry, { ...work(signal), out, ids }),
  };
}
