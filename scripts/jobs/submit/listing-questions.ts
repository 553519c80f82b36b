import { categoryIds, type Settings } from '../../model/config/settings.js';
import type { Entry } from '../../model/plugin/entry.js';
import { checkEntry } from '../../registry/checks/entry.js';
import { misuse } from '../../util/findings/finding.js';
import { isRecord, own, withoutUndefined } from '../../util/plain-data.js';
import { quote } from '../../util/text.js';
import type { Interview, Question } from './questions.js';

/** What a person can say of a plugin, by flag or by answering. */
export interface Answers {
  id?: string;
  version?: string;
  name?: string;
  author?: string;
  description?: string;
  category?: string;
  /** Separated by commas. */
  tags?: string;
  license?: string;
  fundingUrl?: string;
  minCoreVersion?: string;
  /** Separated by commas. Only for hosts whose packages do not state them. */
  permissions?: string;
  /** `KEY=VALUE` */
  extra?: string[];
}

export const splitList = (text: string): string[] => [
  ...new Set(
    text
      .split(',')
      .map((each) => each.trim())
      .filter(Boolean),
  ),
];

/** Checks one answer by the entry's own rules, so that a person can correct it on the spot. */
export function checkerFor(
  key: string,
  settings: Settings,
  toValue: (answer: string) => unknown = (answer) => answer,
): Question['check'] {
  return (answer) => {
    const findings: Parameters<typeof checkEntry>[3] = [];
    const [field = key, inner] = key.split('.');
    checkEntry({ [field]: inner ? { [inner]: toValue(answer) } : toValue(answer) }, '', settings, findings);
    const wrong = findings.find(
      ({ at, severity }) => severity === 'error' && at?.[0] === field && (!inner || at[1] === inner),
    );
    return wrong && `${wrong.message} ${wrong.hint}`;
  };
}

export function parseExtra(pairs: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const split = pair.indexOf('=');
      if (split < 1) throw misuse(`--extra is ${quote(pair)}.`, 'Write --extra KEY=VALUE.');
      return [pair.slice(0, split), pair.slice(split + 1)];
    }),
  );
}

async function settleExtra(
  draft: Entry,
  answers: Answers,
  interview: Interview,
  settings: Settings,
): Promise<Entry['extra']> {
  const extra: Record<string, unknown> = { ...draft.extra };
  const { required, properties } = settings.host.extra_schema ?? {};
  const schemaOf = (key: string): Record<string, unknown> =>
    isRecord(properties) && isRecord(properties[key]) ? properties[key] : {};
  for (const [key, text] of Object.entries(parseExtra(answers.extra ?? []))) {
    if (own(settings.host.package_extra, key.split('@')[0] ?? '')) continue;
    const { type = 'string' } = schemaOf(key);
    extra[key] =
      type === 'boolean' && /^(true|false)$/.test(text)
        ? text === 'true'
        : /^(number|integer)$/.test(String(type))
          ? Number(text)
          : text;
  }
  for (const key of (Array.isArray(required) ? required.map(String) : []).filter((each) => extra[each] === undefined)) {
    const { description, default: suggestion } = schemaOf(key);
    const question = {
      flag: `extra ${key}=VALUE`,
      label: typeof description === 'string' ? description : key,
      check: checkerFor(`extra.${key}`, settings),
    };
    extra[key] = await interview.settle(undefined, {
      ...question,
      suggestion: typeof suggestion === 'string' ? suggestion : undefined,
    });
  }
  return Object.keys(extra).length > 0 ? extra : undefined;
}

/**
 * Settles the fields that describe a plugin. `draft` holds the suggestions. For a listed plugin they are carried over,
 * so nothing is asked and only flags change them.
 */
export async function describe(
  draft: Entry,
  isListed: boolean,
  answers: Answers,
  interview: Interview,
  settings: Settings,
): Promise<Entry> {
  const settle = (
    key: Exclude<keyof Answers, 'extra' | 'fundingUrl' | 'minCoreVersion'>,
    label: string,
    suggestion: string | undefined,
    more: Partial<Question> = {},
  ): Promise<string> => {
    if (isListed && !interview.asksAll && answers[key] === undefined) return Promise.resolve(suggestion ?? '');
    const isList = key === 'tags' || key === 'permissions';
    return interview.settle(answers[key], {
      flag: key,
      label,
      suggestion,
      check: checkerFor(key, settings, isList ? splitList : undefined),
      ...more,
    });
  };
  const { host } = settings;
  const name = await settle('name', 'What is the plugin called?', draft.name);
  const author = await settle('author', 'Who is its author?', draft.author);
  const description = await settle('description', 'What does it do, in a sentence?', draft.description);
  const category = await settle('category', 'Which category fits best?', draft.category ?? 'other', {
    choices: categoryIds(settings),
  });
  const tags = splitList(
    await settle('tags', 'Any tags? Separate them with commas.', draft.tags?.join(', '), { optional: true }),
  );
  const license = await settle('license', 'Under which licence? For example, MIT.', draft.license, { optional: true });
  const known = Object.keys(host.permissions ?? {});
  const asksPermissions = answers.permissions !== undefined || (!host.manifest && known.length > 0);
  const permissions = asksPermissions
    ? splitList(
        await settle('permissions', `Which of these does it use: ${known.join(', ')}?`, draft.permissions?.join(', '), {
          optional: true,
          isGuess: true,
        }),
      )
    : draft.permissions;
  const extra = await settleExtra(draft, answers, interview, settings);
  interview.finish();
  const keptTags = isListed && !interview.asksAll && answers.tags === undefined ? draft.tags : tags;
  return withoutUndefined({
    ...draft,
    name,
    author,
    description,
    category,
    tags: keptTags,
    license: license || undefined,
    funding_url: answers.fundingUrl ?? draft.funding_url,
    min_core_version: answers.minCoreVersion ?? draft.min_core_version,
    permissions,
    extra,
  });
}
