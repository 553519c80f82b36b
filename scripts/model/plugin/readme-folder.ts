/** A stored README's first line may say which folder of its repository it came from, so that its links can be followed. */

const MARK = /^<!-- folder: ([^\n<>]{1,300}) -->\r?\n/;

export const folderNamedIn = (readme: string): string | undefined =>
  MARK.exec(readme)?.[1]
    ?.split('/')
    .filter((name) => !/^\.{0,2}$/.test(name))
    .join('/');

export const folderMark = (folder: string): string =>
  MARK.test(`<!-- folder: ${folder} -->\n`) ? `<!-- folder: ${folder} -->\n` : '';

export const hasRelativeLinks = (readme: string): boolean =>
  /(\]\(<?|\]: <?|\b(src|href)=["']?)(?![a-z]+:|[#/"'<])/i.test(readme);
