import { rememberPlaces, returnToPlace } from './place.js';

function enableCopying(snippet: HTMLElement, button: HTMLButtonElement): void {
  snippet.textContent = snippet.textContent.replaceAll('REGISTRY_URL/', new URL('../../', location.href).href);
  button.hidden = false;

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(snippet.textContent);
      button.textContent = 'Copied';
    } catch {
      // There is no clipboard on plain HTTP, so the reader copies the selection.
      getSelection()?.selectAllChildren(snippet);
      button.textContent = 'Selected';
    }
    setTimeout(() => (button.textContent = 'Copy'), 2000);
  }
  button.addEventListener('click', () => void copy());
}

for (const button of Array.from(document.querySelectorAll<HTMLButtonElement>('.snippet button')))
  if (button.previousElementSibling instanceof HTMLElement) enableCopying(button.previousElementSibling, button);

// An author's page has cards.
rememberPlaces();
addEventListener('pageshow', returnToPlace);

const icon = document.querySelector<HTMLImageElement>('.mark img');
icon?.decode().catch(() => {
  icon.remove();
});
