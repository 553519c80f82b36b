// Writes conformance/*.json, with one case to a line where a case is short.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { registries } from './conformance/registries.mjs';
import { choices, order, ranges } from './conformance/versions.mjs';

for (const [name, cases] of Object.entries({ order, ranges, choices, registries })) {
  const texts = cases.map((each) => JSON.stringify(each, null, name === 'registries' ? 1 : 0));
  writeFileSync(join(import.meta.dirname, '..', 'conformance', `${name}.json`), `[\n${texts.join(',\n')}\n]\n`);
}
