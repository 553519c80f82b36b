import { expect, test } from 'vitest';
import { APPS } from '../../tools/apps.mjs';
import { tempFolder } from '../support/files.js';
import { AWKWARD, runApp, storeFor } from '../support/real-apps.js';

const EMACS = APPS.emacs.find();
const needing = (list) => ({
  'notes-pkg.el': [
    ['(emacs "27.1")', list],
    ['(define-package', ';; (define-package "notes" "9" "" (gone "1"))\n(define-package'],
  ],
});

/** Evaluates Lisp with the store as the only archive. `offered` is what the package menu would let a user install. */
async function emacs(url, home, form) {
  const script = `(progn
    (require 'package)
    (setq package-archives '(("store" . "${url}/")) package-check-signature nil native-comp-jit-compilation nil native-comp-deferred-compilation nil)
    (package-initialize)
    (package-refresh-contents)
    (defun offered () (seq-remove #'package--incompatible-p (alist-get 'notes package-archive-contents)))
    (defun versions (list) (mapconcat (lambda (each) (package-version-join (package-desc-version each))) list " "))
    (princ (format "\\nANSWER %s\\n" ${form})))`;
  return /^ANSWER (.*)/m.exec(await runApp(EMACS, ['-Q', '--batch', '--eval', script], home))[1];
}

test.skipIf(!EMACS)(
  'Emacs lists, installs, loads, updates and drops what was yanked',
  { timeout: 120_000 },
  async () => {
    const { url, startPlugin, yank } = await storeFor('emacs', 'notes');
    const release = await startPlugin('notes', { 'snippets/λé': '', [`${'long/é'.repeat(30)}.txt`]: '' });
    const home = tempFolder();
    const installed = "(versions (append (alist-get 'notes package-alist) (alist-get 'lib package-alist)))";

    await release('0.1.0');
    expect(await emacs(url, home, '(package-desc-summary (car (offered)))')).toBe(AWKWARD);
    expect(await emacs(url, home, "(progn (package-install 'notes) (notes-hello))")).toBe('Hello from Notes');

    await (
      await startPlugin('lib')
    )('1.5', { 'lib-pkg.el': [] });
    await release('0.2.0', needing('(emacs "28.1") ( lib "1.0" ) (seq "2.0")'));
    expect(await emacs(url, tempFolder(), `(progn (package-install 'notes) ${installed})`)).toBe('0.2.0 1.5');
    await release('0.3.0', needing('(emacs "99.1")'));
    expect(await emacs(url, home, '(versions (offered))')).toBe('0.2.0 0.1.0');
    expect(await emacs(url, home, `(progn (package-install (car (offered))) ${installed})`)).toBe('0.2.0 0.1.0 1.5');

    await yank('>=0.2.0');
    expect(await emacs(url, tempFolder(), `(progn (package-install 'notes) ${installed})`)).toBe('0.1.0');
    expect((await fetch(`${url}/notes-0.2.0.tar`)).status).toBe(404);
  },
);

test.skipIf(!EMACS)('Emacs installs a release from its copy in the archive', { timeout: 120_000 }, async () => {
  const { url, releaseOnGitHub } = await storeFor('emacs', 'notes');
  await releaseOnGitHub();
  expect(await emacs(url, tempFolder(), "(progn (package-install 'notes) (notes-hello))")).toBe('Hello from Notes');
});
