// Packages in the shape that each app's own tools give them.
import { zip } from './archives.js';

export const GUID = '5F0C9A52-7D1E-4B38-9C64-2E8A1B7D3F90';
const library = (version) => Buffer.concat([Buffer.from('MZ\0\0'), Buffer.from(version)]);

export const blenderManifest = (version, more = '') => `schema_version = "1.0.0"
id = "Mesh_notes"
version = "${version}"
name = "Mesh Notes"
tagline = "Pins notes to a mesh"
maintainer = "Ann"
type = "add-on"
license = ["SPDX:GPL-3.0-or-later"]
blender_version_min = "4.2.0"
blender_version_max = "5.0.0"
${more}`;

export const blenderZip = (version, more) =>
  zip({ 'notes/blender_manifest.toml': blenderManifest(version, more), 'notes/__init__.py': `# ${version}\n` });

export const qgisFiles = (version, more = '') => ({
  '__init__.py': `def classFactory(iface):\n    return None  # ${version}\n`,
  'metadata.txt': `[general]
name=Map <Notes> & "more"
qgisMinimumVersion=3.0
description=Keeps notes; on the map # and off it
version=${version}
author=Ann
email=

about=One line.

    And &amp; another.
tags=notes, map
category=Vector
changelog=
    ${version} - Mends things
${more}`,
});

export const qgisZip = (version, more) =>
  zip(Object.fromEntries(Object.entries(qgisFiles(version, more)).map(([path, text]) => [`MapNotes/${path}`, text])));

export const jellyfinZip = (version, hasMeta = true) =>
  zip({
    'Jellyfin.Plugin.Notes.dll': library(version),
    ...(hasMeta && {
      'meta.json': {
        guid: version === '1.0.0.0' ? GUID : GUID.toLowerCase(),
        name: 'Notes',
        overview: 'Notes on films.',
        description: 'At more length.',
        owner: 'Ann',
        category: 'Metadata',
        version,
        targetAbi: '10.11.0.0',
      },
    }),
  });

export const dalamudZip = (version, fields) =>
  zip({
    'Notes.Main.dll': library(version),
    'Notes.Main.deps.json': { runtimeTarget: {} },
    'images\\icon.png': '',
    'Notes.Main.json': {
      Author: 'Ann',
      Name: 'Notes',
      InternalName: 'Notes.Main',
      AssemblyVersion: version,
      Punchline: '',
      Description: 'Notes for raids.',
      DalamudApiLevel: 15,
      Tags: null,
      ...fields,
    },
  });
