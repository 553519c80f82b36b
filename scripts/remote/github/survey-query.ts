/** The GraphQL query that looks at many repositories at once, and the reading of its answer. */
import { repositoryName } from '../../model/plugin/repository.js';
import type { Reply } from '../sources/reply.js';
import { type Found, MAX_RELEASE_PAGES, type SurveyTarget } from '../sources/source.js';
import { toHeading, toRelease } from './releases.js';
import { urlOfFullName } from './repositories.js';

/** A repository, or with `sofar`, the next page of its headings. */
export interface SurveyQuestion {
  target: SurveyTarget;
  sofar?: Found;
}

const SPELLING = {
  tag: 'tagName',
  published: 'publishedAt',
  prerelease: 'isPrerelease',
  url: 'downloadUrl',
  downloads: 'downloadCount',
  created: 'createdAt',
};
// "Created" is the date of the tagged commit, so a new release can be anywhere in this order.
const ORDER = 'orderBy: { field: CREATED_AT, direction: DESC }';
const FRAGMENTS = {
  Identity:
    'on Repository { databaseId nameWithOwner isArchived owner { ... on User { databaseId } ... on Organization { databaseId } } }',
  Heading: 'on Release { tagName isDraft isPrerelease publishedAt }',
  Assets:
    'on Release { releaseAssets(first: 50) { pageInfo { hasNextPage } nodes { name size digest downloadUrl downloadCount createdAt } } }',
};

/** Names, tags and cursors travel as variables, so that nothing from outside is ever part of the query. */
export function surveyQuery(questions: readonly SurveyQuestion[]): {
  query: string;
  variables: Record<string, string>;
} {
  const variables: Record<string, string> = {};
  const variable = (name: string, value: string): string => {
    variables[name] = value;
    return `$${name}`;
  };
  const fields = questions.map(({ target: { url, releases, tags = [], wantsAllHeadings }, sofar }, index) => {
    const name = repositoryName(url);
    const repository = `r${index}: repository(owner: ${variable(`o${index}`, name.owner)}, name: ${variable(`n${index}`, name.repo)})`;
    const after = sofar ? `, after: ${variable(`c${index}`, sofar.cursor ?? '')}` : '';
    const headings = `headings: releases(first: 100, ${ORDER}${after}) { totalCount pageInfo { hasNextPage endCursor } nodes { ...Heading } }`;
    if (sofar) return `${repository} { ${headings} }`;
    const named = tags.map(
      (tag, place) => `t${place}: release(tagName: ${variable(`t${index}_${place}`, tag)}) { ...Heading ...Assets }`,
    );
    const newest = `releases(first: ${releases}, ${ORDER}) { pageInfo { hasNextPage } nodes { ...Heading ...Assets } }`;
    return `${repository} { ...Identity ${newest} ${wantsAllHeadings ? headings : ''} ${named.join(' ')} }`;
  });
  const body = fields.join('\n');
  // GitHub refuses a fragment that is not used.
  const fragments = Object.entries(FRAGMENTS).flatMap(([name, text]) =>
    body.includes(`...${name}`) ? `fragment ${name} ${text}` : [],
  );
  const declarations = Object.keys(variables).map((name) => `$${name}: String!`);
  return { query: `query (${declarations.join(', ')}) { ${body} }\n${fragments.join('\n')}`, variables };
}

const isPublished = (release: Reply): boolean => !release.at('isDraft').flag();
const hasNextPage = (connection: Reply): boolean => connection.at('pageInfo').at('hasNextPage').flag();

function withHeadings(found: Found, page: Reply): Found {
  const headings = page
    .at('nodes')
    .items()
    .filter(isPublished)
    .map((release) => toHeading(release, SPELLING));
  return {
    ...found,
    headings: [...found.headings, ...headings],
    hasAllHeadings: !hasNextPage(page),
    cursor: hasNextPage(page) ? page.at('pageInfo').at('endCursor').text() : undefined,
    mark: found.mark ?? JSON.stringify([page.at('totalCount').number(), headings]),
  };
}

/** Undefined where GraphQL's answer is not whole, and REST has to be asked. */
export function readAnswer(node: Reply, { target, sofar }: SurveyQuestion): Found | undefined {
  if (sofar) {
    const further = withHeadings(sofar, node.at('headings'));
    return further.cursor === sofar.cursor || further.headings.length > MAX_RELEASE_PAGES * 100 ? undefined : further;
  }
  const id = node.at('databaseId').orNone()?.number();
  const named = (target.tags ?? []).flatMap((_, place) => node.at(`t${place}`).orNone() ?? []);
  const published = [...node.at('releases').at('nodes').items(), ...named].filter(isPublished);
  if (id === undefined || published.some((release) => hasNextPage(release.at('releaseAssets')))) return undefined;
  const found: Found = {
    kind: 'found',
    repository: {
      id,
      url: urlOfFullName(node.at('nameWithOwner')),
      ownerId: node.at('owner').at('databaseId').orNone()?.number(),
      archived: node.at('isArchived').flag(),
    },
    releases: published.map((release) => toRelease(release, release.at('releaseAssets').at('nodes').items(), SPELLING)),
    hasMore: hasNextPage(node.at('releases')),
    headings: [],
    hasAllHeadings: false,
  };
  return target.wantsAllHeadings ? withHeadings(found, node.at('headings')) : found;
}
