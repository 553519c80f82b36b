/** An API as a tree of names. What an expression refers to is a few places in this tree. */

/** Decided by a call's arguments, of which the unknown parts of a text are UNKNOWN. */
export type CallRule = (texts: readonly string[]) => string | undefined;

export interface ApiNode {
  /** What using it, or anything below it, amounts to. */
  ability?: string;
  onCall?: CallRule;
  children: Map<string, ApiNode>;
}

export const UNKNOWN = '\0';

/** Marks a harmless name below one that has an ability. */
export const QUIET = '';

export const newApiNode = (ability?: string): ApiNode => ({ ability, children: new Map() });

export function apiNodeAt(root: ApiNode, path: string): ApiNode {
  return path.split('.').reduce((place, name) => {
    const child = place.children.get(name) ?? newApiNode();
    place.children.set(name, child);
    return child;
  }, root);
}

/** `a.{b,c} d` stands for a.b, a.c and d. */
export function pathsIn(text: string): string[] {
  return text
    .replace(/\{[^}]*\}/g, (list) => list.replace(/\s+/g, ''))
    .split(/\s+/)
    .filter(Boolean)
    .flatMap((path) => {
      const [whole, list] = /\{([^}]*)\}/.exec(path) ?? [];
      return whole && list ? list.split(',').flatMap((name) => pathsIn(path.replace(whole, name))) : path;
    });
}

export interface ApiTable {
  /** By ability, its paths. */
  uses: Record<string, string>;
  calls: [paths: string, rule: CallRule][];
}

export function apiTree({ uses, calls }: ApiTable, root = newApiNode()): ApiNode {
  for (const [ability, paths] of Object.entries(uses))
    for (const path of pathsIn(paths)) apiNodeAt(root, path).ability = ability;
  for (const [paths, rule] of calls) for (const path of pathsIn(paths)) apiNodeAt(root, path).onCall = rule;
  return root;
}

export interface Api {
  globals: ApiNode;
  modules: ApiNode;
  /** Names that mean the same on whatever object. */
  members: ApiNode;
}

/** Adds a profile's `code_api`. A path starts at a module or a global, or with `*.` at any object. */
export function withAppApi(api: Api, app: Readonly<Record<string, string>>): Api {
  for (const [path, ability] of Object.entries(app))
    for (const root of path.startsWith('*.') ? [api.members] : [api.globals, api.modules])
      apiNodeAt(root, path.replace(/^\*\./, '')).ability = ability;
  return api;
}

const leaves = new WeakMap<ApiNode, ApiNode>();

/** Whatever is below a place that has an ability, and has no entry of its own, has the same. */
function restOf(place: ApiNode): ApiNode[] {
  if (!place.ability) return [];
  if (place.children.size === 0 && !place.onCall) return [place];
  if (!leaves.has(place)) leaves.set(place, newApiNode(place.ability));
  return [leaves.get(place) ?? place];
}

export const NOWHERE: readonly ApiNode[] = [];

export function below(places: readonly ApiNode[], name: string, { members }: Api): readonly ApiNode[] {
  const anywhere = members.children.get(name);
  if (places.length === 0) return anywhere ? [anywhere] : NOWHERE;
  const found = places.flatMap((place) => place.children.get(name) ?? restOf(place));
  return anywhere ? [...found, anywhere] : found;
}

export const joined = (a: readonly ApiNode[], b: readonly ApiNode[]): readonly ApiNode[] =>
  a.length === 0 ? b : b.length === 0 ? a : [...new Set([...a, ...b])];

/** The mode of `open`, in both languages. */
export const byMode =
  (index: number): CallRule =>
  (texts) =>
    /[wax+]/.test(texts[index] ?? '') ? 'write' : 'read';
