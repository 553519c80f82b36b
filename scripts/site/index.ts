/** What other jobs may use. */
export { renderPluginPage } from './plugin-page.js';
export { siteFiles } from './site.js';
