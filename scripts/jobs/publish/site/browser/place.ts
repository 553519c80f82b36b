/** Brings a visitor back to the card or link that they left by, also where the browser builds the page anew. */

interface Place {
  href: string;
  /** Among the links with that address. The pages' numbers stand above the list and below it. */
  index: number;
  /** How far that was from the top of the window. */
  top: number;
  hadFocus: boolean;
}

const links = (): HTMLAnchorElement[] => Array.from(document.querySelectorAll<HTMLAnchorElement>('.card a, .browse a'));
const linksTo = (address?: string): HTMLAnchorElement[] => links().filter(({ href }) => href === address);

export const savedPlace = (): Place | undefined => (history.state as { place?: Place } | null)?.place;

function save(link: HTMLAnchorElement | undefined, hadFocus: boolean): void {
  const place = link && {
    href: link.href,
    index: linksTo(link.href).indexOf(link),
    top: link.getBoundingClientRect().top,
    hadFocus,
  };
  // Cards that are out of sight have only an estimated height, so the browser's own offset would be wrong.
  history.scrollRestoration = place ? 'manual' : 'auto';
  history.replaceState({ place }, '');
}

export function returnToPlace(): void {
  const place = savedPlace();
  const link = linksTo(place?.href)[place?.index ?? 0];
  if (!place || !link) return;
  document.querySelector('.cards')?.classList.add('measured');
  scrollBy(0, link.getBoundingClientRect().top - place.top);
  if (place.hadFocus) link.focus({ preventScroll: true });
}

export function rememberPlaces(): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  addEventListener('click', ({ target }) => {
    const link = links().find((each) => each === target);
    if (link) clearTimeout(timer);
    if (link) save(link, true);
  });
  addEventListener('scroll', () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const shown = links().filter((each) => each.offsetParent !== null && each.getBoundingClientRect().top >= 0);
      const focused = shown.find((each) => each === document.activeElement);
      if (links().length > 0) save(focused ?? shown[0], focused !== undefined);
    }, 150);
  });
}
