/** The form's state, which lives in the page's address. */
import { element } from './element.js';

type Field = HTMLInputElement | HTMLSelectElement;

export const form = element('controls', HTMLFormElement);
export const fields = Array.from(form.querySelectorAll<Field>('[name]'));

const isCheckbox = (field: Field): field is HTMLInputElement & { type: 'checkbox' } => field.type === 'checkbox';
/** A category's page starts with that category chosen. */
const defaultOf = (field: Field): string => field.querySelector<HTMLOptionElement>('[selected]')?.value ?? '';
const valueOf = (field: Field): string => (isCheckbox(field) && !field.checked ? '' : field.value);

export const stateOfForm = (): URLSearchParams =>
  new URLSearchParams(fields.map((field) => [field.name, valueOf(field)]));

/** What differs from the page as it was built. Empty if its own list is the right one. */
export const queryOfForm = (): string =>
  new URLSearchParams(
    fields.filter((field) => valueOf(field).trim() !== defaultOf(field)).map((field) => [field.name, valueOf(field)]),
  ).toString();

/** A value that the registry does not have is shown as such, and matches what it would. */
function choose(select: HTMLSelectElement, value: string): void {
  select.querySelector('.unknown')?.remove();
  if (select.name !== 'sort' && !Array.from(select.options).some((option) => option.value === value))
    select.add(Object.assign(new Option(value.slice(0, 50), value), { className: 'unknown' }));
  select.value = value;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

export function fillForm(): void {
  const given = new URLSearchParams(location.search);
  for (const field of fields) {
    const value = given.get(field.name) ?? defaultOf(field);
    if (field instanceof HTMLSelectElement) choose(field, value);
    else if (isCheckbox(field)) field.checked = given.has(field.name) && !/^(0|false|no|off)$/i.test(value);
    else field.value = value;
  }
}

export const unknownCategory = (): string | undefined =>
  form.querySelector<HTMLOptionElement>('[name=category] .unknown:checked')?.text;
