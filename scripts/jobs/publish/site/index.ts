/** What other jobs may use. */
export { renderPluginPage, withDependants } from './pages/plugin-page.js';
export { siteFiles } from './site.js';
export { factsOf, type PageFacts, type UnlistedRelease } from './site-plugin.js';
export { renderDocuments } from './documents.js';
