import { entryFile } from '../../model/plugin/plugin.js';
import { satisfies } from '../../model/version/range.js';
import { asWarning, type Finding, finding, type Place } from '../../util/findings/finding.js';
import { quote, quoteAll } from '../../util/text.js';
import type { PluginDigest } from './plugin-digest.js';

interface Edge {
  from: string;
  to: string;
  /** It would lead to a higher version, were that not yanked. */
  isFallback: boolean;
  place: { file: string; at: string[] };
}

/** Each cycle once, as its edges. Iterative, because a chain of dependencies can be longer than the stack. */
function findCycles(edgesFrom: ReadonlyMap<string, Edge[]>): Edge[][] {
  const cycles: Edge[][] = [];
  const visited = new Set<string>();
  for (const start of edgesFrom.keys()) {
    if (visited.has(start)) continue;
    const trail: { node: string; next: number; via?: Edge }[] = [{ node: start, next: 0 }];
    const depthOf = new Map([[start, 0]]);
    visited.add(start);
    for (let step = trail.at(-1); step; step = trail.at(-1)) {
      const edge = edgesFrom.get(step.node)?.[step.next++];
      const depth = edge && depthOf.get(edge.to);
      if (!edge) {
        depthOf.delete(step.node);
        trail.pop();
      } else if (depth !== undefined) {
        cycles.push([...trail.slice(depth + 1).flatMap(({ via }) => via ?? []), edge]);
      } else if (!visited.has(edge.to)) {
        visited.add(edge.to);
        depthOf.set(edge.to, trail.push({ node: edge.to, next: 0, via: edge }) - 1);
      }
    }
  }
  return cycles;
}

function inCycles(edgesFrom: ReadonlyMap<string, Edge[]>): [Edge, Finding][] {
  return findCycles(edgesFrom).flatMap((cycle) => {
    const route = [...cycle.slice(0, 10).map(({ from }) => from), cycle.length > 10 ? '…' : cycle[0]?.from].join(
      ' -> ',
    );
    const message = `Dependencies go round in a circle: ${route}.`;
    return cycle.map((edge): [Edge, Finding] => [
      edge,
      finding('dependency-cycle', message, 'Remove one of them.', edge.place),
    ]);
  });
}

function unmet(need: string, target: PluginDigest | undefined, isYanked: boolean, place: Place): Finding {
  const hint = 'Apps cannot install it. Release a version with another range, or yank this one.';
  if (isYanked) return finding('dependency-yanked', `${need}, and every version that fits is yanked.`, hint, place);
  const [cause, fix] = target
    ? ['and no listed version fits', `Listed: ${quoteAll(target.versions.toReversed())}.`]
    : ['which is not in this registry', 'Correct the id, or add that plugin first.'];
  return finding('dependency-unresolved', `${need}, ${cause}.`, fix, place);
}

/**
 * What only a yank causes is a warning: withdrawing one plugin must never stop the registry from publishing that
 * withdrawal.
 */
export function checkDependencies(digests: readonly PluginDigest[]): Finding[] {
  const byId = new Map(digests.map((digest) => [digest.id, digest]));
  const edgesFrom = new Map<string, Edge[]>();
  const findings: Finding[] = [];

  for (const digest of digests) {
    for (const [version, needs] of digest.dependencies) {
      const from = `${digest.id}@${version}`;
      const edges: Edge[] = [];
      edgesFrom.set(from, edges);
      for (const [id, range] of Object.entries(needs)) {
        const place = { file: entryFile(digest.path, version), at: ['dependencies', id] };
        const target = byId.get(id);
        const fitting = target?.versions.filter((each) => satisfies(each, range)) ?? [];
        const best = fitting.findLast((each) => !target?.yanked.includes(each));
        const need = `${from} needs "${id}" at ${quote(range)}`;
        if (best !== undefined)
          edges.push({
            from,
            to: id === digest.id ? from : `${id}@${best}`,
            place,
            isFallback: id !== digest.id && best !== fitting.at(-1),
          });
        else findings.push(unmet(need, target, fitting.length > 0, place));
      }
    }
  }

  const withoutFallbacks = new Map(
    [...edgesFrom].map(([from, edges]) => [from, edges.filter(({ isFallback }) => !isFallback)]),
  );
  const cycles = new Map([
    ...inCycles(edgesFrom).map(([edge, found]): [Edge, Finding] => [edge, asWarning(found)]),
    ...inCycles(withoutFallbacks),
  ]);
  return [...findings, ...cycles.values()];
}
