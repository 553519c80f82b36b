// The schemas are the one source of both types and validators. Compiling the validators here keeps ajv's compiler,
// which takes longer to load than a small registry takes to check, out of start-up.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import standalone from 'ajv/dist/standalone/index.js';
import { compile } from 'json-schema-to-typescript';

const FOLDER = 'scripts/model/generated';
const TYPE_NAMES = { entry: 'Entry', config: 'ConfigFile', host: 'HostProfile', stats: 'Stats', block: 'Block' };

function validatorSource(schema) {
  const ajv = new Ajv2020({
    allErrors: true,
    verbose: true,
    allowUnionTypes: true,
    inlineRefs: false,
    code: { source: true, esm: true },
  });
  const imports = new Set();
  // ajv emits require() for its helpers even in ESM output.
  const body = standalone(ajv, ajv.compile(schema)).replace(
    /require\("(ajv\/dist\/runtime\/(\w+))"\)/g,
    (_, path, name) => {
      imports.add(`import ${name} from '${path}.js';`);
      return name;
    },
  );
  return ['// @ts-nocheck', ...imports, body].join('\n');
}

/** For a profile with ids or versions of its own. model/plugin/allowed-ids.ts then checks what this leaves open. */
function withOpenNames(schema) {
  const text = (description) => ({ type: 'string', maxLength: 200, description });
  return {
    ...schema,
    $defs: { ...schema.$defs, id: text('A plugin id, in quotes.'), version: text('A version, in quotes.') },
  };
}

export async function generateFromSchemas() {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  for (const [name, title] of Object.entries(TYPE_NAMES)) {
    const schema = JSON.parse(readFileSync(`schemas/${name}.schema.json`, 'utf8'));
    // A top-level anyOf only says which keys are required, and would turn the type into an open record.
    const shape = { ...structuredClone(schema), title, anyOf: undefined };
    // if/then/else gives the better errors, and anyOf the better type.
    const { then: named, else: declared } = shape.properties.feeds?.items ?? {};
    if (named) shape.properties.feeds.items = { anyOf: [named, declared] };
    if (shape.$defs?.template) shape.$defs.template = { tsType: 'unknown' };
    const options = { bannerComment: '', additionalProperties: false, ignoreMinAndMaxItems: true, format: false };
    writeFileSync(`${FOLDER}/${name}.ts`, await compile(JSON.parse(JSON.stringify(shape)), title, options));
    writeFileSync(`${FOLDER}/${name}-validator.ts`, validatorSource(schema));
    if (name === 'entry') writeFileSync(`${FOLDER}/open-entry-validator.ts`, validatorSource(withOpenNames(schema)));
  }
}
