export function currentPlatform(): string {
  const names: Record<string, string> = {
    darwin: 'macos',
    win32: 'windows',
    ia32: 'x86',
    ppc64: process.platform === 'linux' ? 'ppc64le' : 'ppc64',
  };
  return `${names[process.platform] ?? process.platform}-${names[process.arch] ?? process.arch}`;
}
