import { createRequire } from 'node:module';
import { readFileSync } from 'node:fs';
import { byCommitDate, digestOf } from './read-routes.js';

const { buildClientSchema, graphql, print } = createRequire(import.meta.url)('graphql');

/** GitHub's published schema. Every query is validated against it and executed by it. */
const schema = buildClientSchema(
  JSON.parse(
    readFileSync(new URL('../../../node_modules/@octokit/graphql-schema/schema.json', import.meta.url), 'utf8'),
  ),
  { assumeValid: true },
);

export async function answer(github, { query, variables }, token) {
  let connections = 0;
  const connection =
    (items, toNode) =>
    ({ first, after }) => {
      if (!(first >= 1 && first <= 100)) throw new Error('`first` must be between 1 and 100');
      const [start, end] = [Number(after ?? 0), Number(after ?? 0) + first];
      return {
        totalCount: items.length,
        pageInfo: { hasNextPage: items.length > end, endCursor: String(end) },
        nodes: items.slice(start, end).map(toNode),
      };
    };
  let answered = 0;

  function repository({ owner, name }) {
    const found = github.find(`${owner}/${name}`);
    if (++answered > github.resourceLimit)
      throw Object.assign(new Error('Resource limits for this query exceeded.'), { type: 'RESOURCE_LIMITS_EXCEEDED' });
    if (found?.owner.refuses?.includes(token))
      throw Object.assign(new Error('The organization has an IP allow list enabled'), { type: 'FORBIDDEN' });
    if (!found || found.graphqlError)
      throw Object.assign(new Error('Could not resolve to a Repository'), { type: found?.graphqlError ?? 'NOT_FOUND' });
    const toRelease = (release) => ({
      tagName: release.tag,
      isDraft: release.draft ?? false,
      isPrerelease: release.prerelease ?? false,
      publishedAt: release.draft ? null : release.publishedAt,
      releaseAssets: connection(release.assets, (asset) => ({
        name: asset.name,
        size: asset.bytes.length,
        digest: digestOf(asset),
        downloadUrl: github.assetUrl(found, release, asset),
        downloadCount: asset.downloads,
        createdAt: asset.createdAt,
      })),
    });
    return {
      databaseId: found.id,
      nameWithOwner: `${found.owner.login}/${found.name}`,
      isArchived: found.archived,
      owner: { __typename: found.owner.type, databaseId: found.owner.id },
      releases(page, _, { fieldNodes }) {
        // GitHub charges for every connection that the query could have needed.
        connections += 1 + (print(fieldNodes[0]).includes('Assets') ? page.first : 0);
        return connection(byCommitDate(found.releases), toRelease)(page);
      },
      release({ tagName }) {
        connections++;
        const release = found.releases.find(({ tag }) => tag === tagName);
        return release && toRelease(release);
      },
    };
  }

  const { data, errors } = await graphql({
    schema,
    source: query,
    variableValues: variables,
    rootValue: { repository },
  });
  github.points = (github.points ?? 0) + Math.max(1, Math.round(connections / 100));
  return {
    data,
    errors: errors?.map(({ message, path, originalError }) => ({ message, path, type: originalError?.type })),
  };
}
