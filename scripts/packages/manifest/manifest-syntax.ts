import type * as Toml from 'smol-toml';
import type { Limits } from '../../model/config/settings.js';
import type { HostProfile } from '../../model/generated/host.js';
import { refusal } from '../../util/findings/finding.js';
import { parseIni } from '../../util/formats/ini.js';
import { parseJson } from '../../util/formats/json.js';
import { decodeText } from '../../util/formats/text-encoding.js';
import { parseXml } from '../../util/formats/xml.js';
import { parseYaml } from '../../util/formats/yaml.js';
import { lazyLibrary } from '../../util/lazy-library.js';
import { own } from '../../util/plain-data.js';
import { messageOf } from '../../util/text.js';

export type ManifestProfile = NonNullable<HostProfile['manifest']>;

const toml = lazyLibrary<typeof Toml>('smol-toml');

function parseToml(bytes: Buffer, file: string): unknown {
  const text = decodeText(bytes, file);
  try {
    return toml().parse(text);
  } catch (error) {
    const { line, column } = error as Partial<Toml.TomlError>;
    throw refusal(
      'manifest-invalid',
      `${messageOf(error).split('\n')[0] ?? ''}.`,
      /\r(?!\n)|\u00a0|^```/.test(text)
        ? 'TOML allows no code fence, no-break space or lone carriage return. Remove it.'
        : 'Correct the TOML.',
      {
        line,
        column,
      },
    );
  }
}

const BY_ENDING: Record<string, ManifestProfile['syntax']> = {
  json: 'json',
  toml: 'toml',
  ini: 'ini',
  cfg: 'ini',
  xml: 'xml',
  yml: 'yaml',
  yaml: 'yaml',
};

/** Undefined if neither the profile nor the file's ending says. */
export const syntaxOf = (file: string, { syntax }: Pick<ManifestProfile, 'syntax'>): ManifestProfile['syntax'] =>
  syntax ?? own(BY_ENDING, file.slice(file.lastIndexOf('.') + 1));

export function parseManifest(
  file: string,
  bytes: Buffer,
  profile: Pick<ManifestProfile, 'syntax'>,
  limits: Limits,
): unknown {
  switch (syntaxOf(file, profile)) {
    case 'toml':
      return parseToml(bytes, file);
    case 'yaml':
      return parseYaml(decodeText(bytes, file), file, limits.json_depth).data;
    case 'ini':
      return parseIni(decodeText(bytes, file));
    case 'text':
      return {};
    case 'xml':
      return parseXml(decodeText(bytes, file), file);
    default:
      return parseJson(bytes, file, limits.json_depth);
  }
}
