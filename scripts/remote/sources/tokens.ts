/** Reads PLUGDEX_SOURCE_TOKENS: pairs of URL=TOKEN, with white space between them. No message may show any part of it. */
import { misuse } from '../../util/findings/finding.js';

/** A token that holds an address is two pairs run together, and would take another server's token along. */
const PAIR = /^(https?:[^=]+?)(?:\/api\/v\d)?\/?=(?!.*:\/\/)([!-~]*)$/i;

/** An item that is no pair stops only a server that has none, since it may be that one's. */
export function tokenFor(url: string, text = ''): string | undefined {
  const joined = text
    .replace(/^[ \t]*#.*/gm, '')
    .replace(/[ \t]+=/g, '=')
    .replace(/=[ \t]+(?![ \t]|https?:)/gi, '=');
  const pairs = (joined.match(/\S+/g) ?? []).map((each) => PAIR.exec(each));
  const own = pairs.find((pair) => pair?.[1]?.toLowerCase() === url.toLowerCase());
  if (!own && pairs.includes(null))
    throw misuse(
      `Item ${pairs.indexOf(null) + 1} of PLUGDEX_SOURCE_TOKENS is no pair of URL=TOKEN.`,
      `Put one pair on each line, such as ${url}=TOKEN.`,
    );
  return own?.[2] === '' ? undefined : own?.[2];
}
