// An ESLint rule: which file of scripts/ may import which. docs/architecture.md gives the reasons.
import { dirname, relative, resolve } from 'node:path';

/** A folder imports only from itself and those before it. */
export const LAYERS = ['util', 'model', 'feeds', 'packages', 'client', 'remote', 'registry', 'gate', 'jobs', 'cli'];

/** These touch no disk, network or process, and run nothing that does. */
const PURE = [
  /^util\/(?!fs\/|http\/)/,
  /^(model|feeds)\//,
  /^packages\/(manifest\/|inspect-contents|package-extra)/,
  /^client\/(?!install\/)/,
  /^registry\/checks\//,
  /^gate\/(?!facts\/|report\/)/,
];
const isPure = (file) => PURE.some((pattern) => pattern.test(file));

/** Pure, although they need Node: one loads libraries, and the other hashes. */
const USE_NODE = ['util/lazy-library.ts', 'util/sha256.ts'];

function complaint(file, target, isTypeOnly) {
  const mayAct = isTypeOnly || !isPure(file);
  if (target.startsWith('node:'))
    return mayAct || USE_NODE.includes(file) ? undefined : 'This folder is pure, so it uses nothing of Node.';
  const [[layer, job], [targetLayer, targetJob, ...rest]] = [file.split('/'), target.split('/')];
  if (LAYERS.indexOf(targetLayer) > LAYERS.indexOf(layer)) return `${layer}/ may not import from ${targetLayer}/.`;
  if (layer === 'jobs' && targetLayer === 'jobs' && job !== targetJob && rest.join() !== 'index.js')
    return 'A job uses another only through its index.ts.';
  // What the client runs ends up in a browser.
  if (!mayAct && layer === 'client' && (['feeds', 'packages'].includes(targetLayer) || target === 'util/sha256.js'))
    return 'Only client/install/ may use that.';
  return mayAct || isPure(target) ? undefined : `This folder is pure, so it may take only types from ${target}.`;
}

export const layers = {
  create({ filename, cwd, report }) {
    const inScripts = (path) => relative(resolve(cwd, 'scripts'), path).replaceAll('\\', '/');
    const file = inScripts(filename);
    function check({ source, importKind, exportKind }) {
      if (!/^(\.|node:)/.test(source?.value) || file === 'index.ts') return;
      const target = source.value.startsWith('.') ? inScripts(resolve(dirname(filename), source.value)) : source.value;
      const message = LAYERS.includes(file.split('/')[0])
        ? complaint(file, target, (importKind ?? exportKind) === 'type')
        : `scripts/ holds only these folders: ${LAYERS.join(', ')}.`;
      if (message) report({ node: source, message });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};
