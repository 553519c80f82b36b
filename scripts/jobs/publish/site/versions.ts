import { addressesIn, isCopyOf, type LostPackage } from '../../../model/package/copies.js';
import { diffPermissions } from '../../../model/plugin/permissions.js';
import type { PublishedPackage, PublishedVersion } from '../../../model/published/v1.js';
import { describeHostBounds } from '../../../model/version/host-bounds.js';
import { byteSize } from '../../../util/text.js';
import { type Content, html, type Markup } from './html.js';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const SHOWN_AT_FIRST = 8;

export function dateOf(time: string): Markup {
  const date = new Date(time);
  return html`<time datetime="${time}">${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}</time>`;
}

function packageLine(pin: PublishedPackage & { name?: string }, isOffered: boolean, base: string): Markup {
  const { sha256, size, platform } = pin;
  // Nobody checks the hash of what a visitor downloads, so the link is to the copy.
  const url = addressesIn(pin).find((each) => isCopyOf(each, pin)) ?? pin.url;
  const label = [pin.name, platform, size && byteSize(size)].filter(Boolean).join(', ') || 'size not known';
  // A copy is named by its hash.
  const savedAs = pin.name !== undefined && html` download="${pin.name}"`;
  const address = url.startsWith('http') ? url : base + url;
  return html`<p class="package">${isOffered ? html`<a href="${address}"${savedAs} rel="nofollow">Download (${label})</a>` : label} <code>sha256:${sha256}</code></p>`;
}

function versionRow(
  current: PublishedVersion,
  previous: PublishedVersion | undefined,
  latest: string | null,
  base: string,
  notes: Content,
  isLost: boolean,
): Markup {
  const { version, yanked, packages, published_at: time } = current;
  const { added, removed } = diffPermissions(previous?.permissions, current.permissions);
  const bounds = describeHostBounds(current);
  const details = [
    version === latest && html`<span class="badge verified">Latest</span>`,
    yanked && html`<span class="badge danger">${yanked.security ? 'Withdrawn for security' : 'Yanked'}</span>`,
    time && dateOf(time),
    bounds && html`<span>App ${bounds}</span>`,
    isLost && html`<span class="badge danger">Package lost</span>`,
    packages.length === 0 && html`<span>Not pinned</span>`,
  ];
  const changes =
    added.length + removed.length > 0 &&
    html`<p class="changes">${added.map((each) => html`<span class="badge caution">Adds ${each}</span>`)}${removed.map((each) => html`<span class="badge">Drops ${each}</span>`)}</p>`;
  const rest = [
    yanked && html`<p dir="auto">${yanked.reason}</p>`,
    changes,
    notes && html`<div class="markdown notes">${notes}</div>`,
    packages.flatMap((each) => each.files ?? [each]).map((each) => packageLine(each, !yanked && !isLost, base)),
  ];
  return html`<li id="v${version}"><p class="version"><b>${version}</b>${details}</p>${rest}</li>`;
}

/** Those whose notes are shown. A page stays small, and says nothing that a version withdrawn for security brought. */
export const withNotes = (versions: readonly PublishedVersion[]): PublishedVersion[] =>
  versions.slice(versions.length > SHOWN_AT_FIRST + 2 ? -SHOWN_AT_FIRST : 0).filter(({ yanked }) => !yanked?.security);

/** Newest first. Each version's permissions are set against the nearest lower one that is not yanked, as in the gate. */
export function versionList(
  versions: readonly PublishedVersion[],
  latest: string | null,
  base: string,
  notesOf: (version: string) => Content,
  lost: readonly LostPackage[],
): Markup {
  let previous: PublishedVersion | undefined;
  const rows = versions
    .map((version) => {
      const row = versionRow(
        version,
        previous,
        latest,
        base,
        notesOf(version.version),
        lost.some((each) => each.version === version.version),
      );
      if (!version.yanked) previous = version;
      return row;
    })
    .reverse();
  const older = rows.length > SHOWN_AT_FIRST + 2 ? rows.splice(SHOWN_AT_FIRST) : [];
  return html`<ol class="versions">${rows}</ol>
    ${older.length > 0 && html`<details><summary>${older.length} older versions, without their notes</summary><ol class="versions">${older}</ol></details>`}`;
}
