import { build, transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { CODE_LIMITS } from '../../../lib/packages/analysis/limits.js';
import { CodeReader } from '../../../lib/packages/analysis/read-package.js';
import { readCode } from '../../support/code.js';

async function abilities(sources, options) {
  const { found, unread } = await readCode(sources, options);
  return [...found.map(({ ability }) => ability), ...unread.map(({ why }) => why)].join(' ');
}

describe('JavaScript, as written and minified', () => {
  test.each([
    ['export const a = (u) => fetch(u)', 'net'],
    ['const { fetch: get } = globalThis; get(u)', 'net'],
    ['const g = Function("return this")(); g["fe" + "tch"](u)', 'net'],
    ['const root = typeof window < "u" ? window : self; new root.WebSocket(u)', 'net'],
    ['((w) => w.navigator?.sendBeacon(u))(window)', 'net'],
    ['import { readFile as r } from "node:fs/promises"; r(p)', 'read'],
    ['import * as fs from "fs"; fs.default.promises.rm(p)', 'write'],
    ['const { promises: { rename } } = require("fs"); rename(a, b)', 'write'],
    ['const fs = await import("node:fs"); fs.openSync(p, "a")', 'write'],
    ['import("fs").then(({ rm }) => rm(p))', 'write'],
    ['class A { fs = require("fs"); save() { this.fs.writeFileSync(p) } } new A()', 'write'],
    ['var fs = _interop(require("fs")); (0, fs.default.rm)(p)', 'write'],
    ['const name = "child_" + "process"; require(name)', 'run'],
    ['import { createRequire as c } from "module"; const r = c(import.meta.url); r("https")', 'net'],
    ['function load(n) { return require(n) } load("child_process")', 'eval run'],
    ['export { spawn } from "child_process"', 'run'],
    ['window.require("electron").shell.openExternal(u)', 'run'],
    ['new Deno.Command("ls"); Deno.env.get("A"); Deno.dlopen(p); Deno.readTextFile(p)', 'env ffi read run'],
    ['const { TOKEN } = process.env; use(TOKEN)', 'env'],
    ['if (process.env.CI) go()', 'env'],
    ['import { env } from "node:process"; use(env[name])', 'env'],
    ['require("./addon.node")', 'ffi'],
    ['navigator.clipboard.readText()', 'clipboard'],
    ['el.ownerDocument.execCommand("copy")', 'clipboard'],
    ['(0, eval)(code)', 'eval'],
    ['use(new Function("a", body))', 'eval'],
    ['import(path)', 'eval'],
    ['const A = Object.getPrototypeOf(async () => {}).constructor; use(new A(body))', 'eval'],
    ['use(app.workspace.fs.readFile(p), app.clipboard.readText())', 'clipboard read'],
    ['import "https://cdn.example.com/a.js"', 'eval host:cdn.example.com'],
    ['import "npm:left-pad@1"', 'import:npm:left-pad'],
    ['WebAssembly.instantiate(bytes)', 'wasm'],
    ['const h = "api.example.com"; use(`https://${h}/v1/${id}`)', 'host:api.example.com'],
    ['use("HTTPS://user@Evil.example:8080" + path)', 'host:evil.example'],
    ['use("https://github.com@evil.example/")', 'host:evil.example'],
    ['eval.call(null, code)', 'eval'],
    ['use(Function.apply(null, parts))', 'eval'],
    ['const { require: r } = window; r("child_process")', 'run'],
    ['class A { io = require("fs"); wipe() { this.io.rm(p) } } new A()', 'write'],
    ['import { a as r } from "./chunk.js"; r("https").get(u)', 'net'],
    // What is harmless.
    ['use(Function.call.bind(has), setTimeout.apply(null, parts))', ''],
    ['function fetch() { use(1) } fetch(); use(cache.fetch(k))', ''],
    ['export const a = (fetch, process) => fetch(process.env.A)', ''],
    ['// eval(fetch("https://a.example/"))\nuse("child_process", "see https://a.example/ for eval()")', ''],
    ['use(Function("return this")(), x instanceof Function, Function.prototype.call)', ''],
    ['const { NODE_ENV } = process.env, e = process.env; use(NODE_ENV, e && e.NODE_ENV, process.env["NODE_ENV"])', ''],
    ['use(document.createElementNS("http://a.example/ns", "a"), "http://www.w3.org/2000/svg")', ''],
    ['use(typeof fetch, /a/.exec(s), setTimeout(go, 1), new URL(p, "http://n"), `https://${host}/`)', ''],
    ['import { STATUS_CODES } from "http"; import fs from "fs"; use(STATUS_CODES, fs.constants, zip.writeFile(a))', ''],
  ])('%s', async (source, expected) => {
    const { code } = transformSync(source, { minify: true, format: 'esm' });
    expect([await abilities({ 'a.js': source }), await abilities({ 'a.js': code })]).toEqual([expected, expected]);
  });

  test.each(['esm', 'cjs', 'iife'])("a bundler's require, in the format %s", async (format) => {
    const stdin = { contents: 'import fs from "fs"; require("https").get(u); fs.rmSync(p);' };
    const { outputFiles } = await build({ stdin, bundle: true, minify: true, platform: 'node', format, write: false });
    expect(await abilities({ 'a.js': outputFiles[0].text })).toBe('net write');
  });
});

test.each([
  [
    'a webpack external',
    { 'a.js': 'var m={1:e=>{e.exports=require("fs")}};function n(i){return m[i]}n(1).unlinkSync(p)' },
    'write',
  ],
  ['a browserify module', { 'a.js': 'go({1:[function(e,t){e("child_process")}]})' }, 'run'],
  [
    'a module from another file',
    { 'a.js': 'export * as fs from "fs"', 'b.js': 'import {fs} from "./a.js"; fs.mkdir(p)' },
    'write',
  ],
  [
    'TypeScript',
    { 'a.ts': 'import type { A } from "child_process"; const a = <A>b; enum E { X } fetch(a!)', 'a.d.ts': '?' },
    'net',
  ],
  [
    'imported settings',
    { 'a.js': 'require("./a.json")', 'a.json': '["https://a.example"]', 'b.json': '["https://b.example"]' },
    'host:a.example',
  ],
  [
    'a TypeScript namespace',
    { 'a.ts': 'declare namespace B { const b: 1 }\nexport namespace A.B {\n  export const a = () => fetch(u);\n}' },
    'net',
  ],
  ["Qt's translations", { 'de.ts': '\ufeff<?xml version="1.0"?>\n<!DOCTYPE TS><TS/>' }, ''],
  ['JSX', { 'a.js': 'const a = <a onClick={() => fetch(u)} />' }, 'net'],
  [
    'a page',
    {
      'a.html':
        '<p onclick="eval(a)">fetch(a)</p><script type="text/plain">?</script><script>Deno.run(a)</script><a href="https://a.example/">',
    },
    'eval run',
  ],
  ['a remote script', { 'a.html': '<script src="//cdn.example.com/a.js"></script>' }, 'eval host:cdn.example.com'],
  ['a script that looks like a comment', { 'a.mjs': 'let a, b; a<!--b; fetch(u)' }, 'net'],
  [
    'code under another name',
    { 'a.js': 'require("./notes.txt")', 'notes.txt': 'fetch(u)', 'other.txt': 'eval(a)' },
    'net',
  ],
  ['a program with no ending', { go: '#!/usr/bin/env node\nfetch(u)' }, 'net'],
  ['UTF-16', { 'a.js': Buffer.from('\ufefffetch(u)', 'utf16le') }, 'net'],
  [
    'an install script',
    { 'package.json': '{"scripts":{"postinstall":"x"}}', 'b/package.json': '{"scripts":{"test":"x"}}' },
    'install',
  ],
  ['another language', { 'a.lua': 'x', go: '#!/bin/sh\n' }, 'it is Lua it is a script for another interpreter'],
  ['deep nesting', { 'a.js': '['.repeat(200_000) }, 'it is nested too deeply'],
  ['a huge file', { 'a.js': ' '.repeat(9_000_000) }, 'it is larger than 8 MiB'],
])('%s', async (_, files, expected) => {
  expect(await abilities(files)).toBe(expected);
});

test.each([
  ['import subprocess', 'run'],
  ['import os as o\ndef f():\n    o.system(c)', 'run'],
  ['from os import (path, remove as rm)', 'write'],
  ['from os import *\nsystem(c)', 'run'],
  ['import urllib.request\nurllib.request.urlopen(f"https://api.example.com/{a}")', 'net host:api.example.com'],
  ['from qgis.PyQt.QtCore import QProcess', 'run'],
  ['open(p)', 'read'],
  ['class A:\n    def open(self, p):\n        open(p, mode="wb")', 'write'],
  ['from pathlib import Path\n(Path(a) / "b").write_text(t)', 'write'],
  ['import os\nenv = os.environ', 'env'],
  ['__import__("ctypes").CDLL(p)', 'ffi'],
  ['import os\ngetattr(os, "po" + "pen")(c)', 'run'],
  ['\uff45xec(code)', 'eval'],
  [
    '"""https://a.example/ eval(x)"""\nimport os, ast, urllib.parse\nfrom . import requests\nos.path.join(a)\nast.literal_eval(a)',
    '',
  ],
  ['def f(open, eval=1):\n    open(eval)\ng(exec=1)\ndialog.exec()\nobjects.unlink(a)', ''],
  ['def f():\n    with g(1., 2.e3) as (a, b):\n        yield\n    eval(a)', 'eval'],
  ['# coding: utf-7\n', 'it is in the encoding utf-7'],
  ['a = 1\ndef (', 'its syntax is not understood at line 2'],
])('Python: %j', async (source, expected) => {
  expect(await abilities({ 'a.py': source })).toBe(expected);
});

test("a profile maps its app's API, and the manifest's main is read whatever its name", async () => {
  const host = { code_api: { 'app.notify': 'notifications', '*.vault.modify': 'write', 'sdk.http': 'net' } };
  const files = { start: 'const { notify } = app;\n  this.app.vault.modify(a)', 'a.py': 'from sdk import http' };
  expect((await readCode(files, { host, main: './start' })).found).toEqual([
    { ability: 'net', file: 'a.py', line: 1, column: 1, excerpt: 'from sdk import http' },
    { ability: 'notifications', file: 'start', line: 1, column: 9, excerpt: 'const { notify } = app;' },
    { ability: 'write', file: 'start', line: 2, column: 3, excerpt: 'this.app.vault.modify(a)' },
  ]);
});

test.each([
  [{ fileSeconds: 0.001 }, /more than 0.001 seconds/],
  [{ memoryMib: 48 }, /more than 48 MiB net$|^net .*48 MiB/],
  [{ packageBytes: 100 }, /more than 100 B/],
])('past the limit %j, a file is not read', async (limit, expected) => {
  const reader = new CodeReader({ ...CODE_LIMITS, ...limit });
  expect(await abilities({ 'a.js': 'a(b);'.repeat(600_000), 'b.js': 'fetch(u)' }, { reader })).toMatch(expected);
});
