/** What other jobs may use. */
export { renderDocuments } from './documents.js';
export { documentsIn, listsDependants, renderPluginPage } from './pages/plugin-page.js';
export { siteFiles } from './site.js';
export { factsOf, type PageFacts, type SitePlugin, type UnlistedRelease } from './site-plugin.js';
