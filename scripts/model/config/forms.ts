/** The issue forms. One table gives both the files and the headings that are read back, so they cannot drift apart. */
import { categoryIds, type Settings, takesReleases } from './settings.js';

export interface Field {
  /** Released forms stay in registries, so a label is never reworded. */
  label: string;
  description?: string;
  placeholder?: string;
  type?: 'dropdown' | 'textarea' | 'checkboxes';
  options?: string[];
  required?: boolean;
}

export interface Form<Id extends string = string> {
  file: string;
  name: string;
  description: string;
  /** The first tells the form apart. Free text comes last, since it may hold anything. */
  fields: Record<Id, Field>;
}

export const SUBMIT_FORM = 'submit-plugin.yml';
export const WITHDRAW_FORM = 'withdraw-plugin.yml';

export const WITHDRAWALS = {
  yank: 'Withdraw versions',
  security: 'Withdraw versions because they are unsafe',
  deprecate: 'Deprecate the whole plugin',
};

const IF_MISSING = 'Only if your package does not say.';

type SubmitField = 'address' | 'category' | 'name' | 'author' | 'description' | 'signoff' | 'more';

export const submitForm = (settings: Settings): Form<SubmitField> => ({
  file: SUBMIT_FORM,
  name: 'Submit a plugin',
  description: 'List a plugin, or a new version of yours. An answer comes within minutes.',
  fields: {
    address: {
      label: 'Plugin address',
      description: takesReleases(settings.host)
        ? 'Its repository, or one of its releases. The latest release is taken unless you name another.'
        : 'The address of its folder on GitHub.',
      placeholder: `https://github.com/YOU/YOUR-PLUGIN${takesReleases(settings.host) ? '' : '/tree/main'}`,
      required: true,
    },
    category: { label: 'Category', type: 'dropdown', options: categoryIds(settings) },
    name: { label: 'Name', description: IF_MISSING },
    author: { label: 'Author', description: IF_MISSING },
    description: { label: 'Description', description: IF_MISSING },
    signoff: {
      label: 'Sign-off',
      type: 'checkboxes',
      options: ['I may submit this under the Developer Certificate of Origin, https://developercertificate.org/'],
      required: true,
    },
    more: {
      label: 'More answers',
      type: 'textarea',
      description:
        'Leave this empty at first. If the answer names a flag, such as --asset, write it here with its value, one on each line.',
    },
  },
});

export const withdrawForm = {
  file: WITHDRAW_FORM,
  name: 'Withdraw or deprecate your plugin',
  description: "For a plugin's own authors. Everyone can read this issue.",
  fields: {
    plugin: { label: 'Plugin id', placeholder: 'my-plugin', required: true },
    action: { label: 'What should happen?', type: 'dropdown', options: Object.values(WITHDRAWALS), required: true },
    versions: {
      label: 'Versions',
      description: 'To withdraw: versions with commas between them, a range such as <1.3.0, or * for all.',
      placeholder: '1.2.0',
    },
    replacement: {
      label: 'Replaced by',
      description: 'To deprecate: the id of a listed plugin to use instead, if there is one.',
    },
    reason: { label: 'Reason', description: 'Users of the plugin will see this.', required: true },
  },
} satisfies Form;

/** Undefined where the registry's repository is not known. */
export const formAddress = ({ repository }: Settings, file: string): string | undefined =>
  repository && `${repository}/issues/new?template=${file}`;
