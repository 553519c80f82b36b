import { type Field, type Form, submitForm, withdrawForm } from '../../model/config/forms.js';
import type { Settings } from '../../model/config/settings.js';
import { toYaml } from '../../util/formats/yaml.js';
import { withoutUndefined } from '../../util/plain-data.js';

function elementOf(id: string, { type, required, options, ...words }: Field): object {
  if (type === 'checkboxes')
    return { type, id, attributes: { ...words, options: options?.map((label) => ({ label, required })) } };
  return {
    type: type ?? 'input',
    id,
    attributes: withoutUndefined({ ...words, options }),
    ...(required && { validations: { required } }),
  };
}

/** The issue forms, as files. */
export const starterForms = (settings: Settings): [string, string][] =>
  [submitForm(settings), withdrawForm].map(({ file, name, description, fields }: Form) => {
    const body = Object.entries(fields).flatMap(([id, field]) =>
      id === 'signoff' && !settings.dco ? [] : elementOf(id, field),
    );
    return [
      `.github/ISSUE_TEMPLATE/${file}`,
      `# The workflow Forms finds each answer by its label, so leave the labels as they are.\n${toYaml({ name, description, title: name, body })}`,
    ];
  });
