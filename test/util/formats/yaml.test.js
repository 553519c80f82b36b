import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { toYaml } from '../../../lib/util/formats/yaml.js';

test.each(['1.1', '1.2'])('a reader of YAML %s gets back what was written', (version) => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('no', 'On', '1.10', '0o7', '~', '2024-01-01', '- a', 'a: b', '\u0085\u2028', ''),
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.integer(),
      fc.boolean(),
      fc.constant(null),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(text, tie('value'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(value, (data) => {
      expect(parse(toYaml(data), { version })).toEqual(data);
      expect(toYaml(data)).not.toMatch(/[\u007f-\u009f\u2028\u2029]/);
    }),
    { seed: 2026, numRuns: 300 },
  );
});
