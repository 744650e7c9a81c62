import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findSystemDescriptors } from '../../src/sources/system-locations.js';
import { webApp } from '../support/descriptors.js';
import { sandbox } from '../support/sandbox.js';

function diskOf(paths, separator = '/') {
  const below = (folder) =>
    paths.filter((path) => path.startsWith(folder + separator)).map((path) => path.slice(folder.length + 1));
  return {
    exists: (path) => paths.includes(path),
    list: (folder) => [...new Set(below(folder).map((rest) => rest.split(separator)[0]))],
  };
}

test("on Linux the user's descriptors come before the machine's", () => {
  const wanted = [
    '/home/a/.local/share/aai-gateway/apps/clock/aai.json',
    '/home/a/.local/share/applications/aai/notes.json',
    '/var/lib/flatpak/exports/share/applications/aai/maps.json',
    '/usr/share/applications/aai/mail.json',
    '/opt/editor/aai.json',
  ];
  const others = [
    '/usr/share/applications/aai/mail.json~',
    '/usr/share/applications/aai/.#mail.json',
    '/opt/a/b/aai.json',
  ];
  const env = { HOME: '/home/a', XDG_DATA_DIRS: 'relative:/var/lib/flatpak/exports/share' };
  const { files, folders } = findSystemDescriptors('linux', env, diskOf([...others, ...wanted.toReversed()]));
  expect(files).toEqual(wanted);
  expect(folders).toEqual(expect.arrayContaining(['/home/a/.local/share/applications/aai', '/opt', '/opt/editor']));
  expect(folders).not.toContain('/opt/a');
});

test('on macOS descriptors are inside app bundles', () => {
  const wanted = [
    '/Users/a/Applications/Notes.app/Contents/Resources/aai.json',
    '/Applications/Mail.app/Contents/Resources/aai.json',
    '/Applications/Utilities/Clock.app/Contents/Resources/aai.json',
  ];
  const disk = diskOf([...wanted, '/Applications/Plain.app/Contents/Info.plist', '/opt/editor/aai.json']);
  expect(findSystemDescriptors('darwin', { HOME: '/Users/a' }, disk).files).toEqual(wanted);
});

test('on Windows descriptors are under APPDATA and PROGRAMDATA', () => {
  const wanted = [
    'C:\\Users\\a\\Roaming\\aai\\notes.json',
    'C:\\ProgramData\\aai\\mail.json',
    'C:\\ProgramData\\Clock\\aai.json',
  ];
  const env = { APPDATA: 'C:\\Users\\a\\Roaming', PROGRAMDATA: 'C:\\ProgramData' };
  expect(findSystemDescriptors('win32', env, diskOf(wanted, '\\')).files).toEqual(wanted);
  expect(findSystemDescriptors('win32', {}, diskOf(wanted, '\\'))).toEqual({ files: [], folders: [] });
});

test.runIf(process.platform === 'linux')(
  'an installed app is served, though another system folder is unreadable',
  async () => {
    const box = sandbox();
    box.write('.local/share/aai-gateway/apps', 'not a folder');
    const source = box.write('data/applications/aai/notes.json', webApp('test.notes', 'http://127.0.0.1:9'));
    box.env.XDG_DATA_HOME = join(box.root, 'data');
    expect((await box.list()).apps).toContainEqual(expect.objectContaining({ id: 'test.notes', source }));
  },
);
