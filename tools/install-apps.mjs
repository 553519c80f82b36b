// Installs the real apps that are missing. apt and Blender need root, or sudo.
import { mkdirSync } from 'node:fs';
import { APPS, APPS_FOLDER, missingApps } from './apps.mjs';

mkdirSync(APPS_FOLDER, { recursive: true });
for (const name of missingApps()) {
  console.error(`Installing ${name}...`);
  APPS[name].install();
}
if (missingApps().length > 0) throw new Error(`These could not be installed: ${missingApps().join(', ')}.`);
