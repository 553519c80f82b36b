/** Answers as the deployed site would, but from this machine. */
import { feedPaths, type Settings, TRACKED_FEED, WITHDRAWALS_FEED } from '../../../model/config/settings.js';
import { API_PREFIX, apiFor } from './api.js';
import { type HttpAnswer, staticAnswer } from './static-files.js';

export interface Site {
  /** The path that the config's `url` has, with a slash at each end. */
  subPath: string;
  /** @param draft Stands in for the page that was built. */
  answer(url: URL, draft?: Buffer): HttpAnswer;
}

/** @param origin Gives the preview's own. */
export function siteOf(out: string, { url: live, host }: Settings, origin: () => string): Site {
  const subPath = live ? new URL(live).pathname : '/';
  const feeds = feedPaths(host);
  const api = apiFor(out, feeds.at(-1) ?? TRACKED_FEED);

  /** The build is the real one, so its addresses are changed only on their way out. What is hashed stays as it is. */
  function answerBelow(top: string, url: URL, draft?: Buffer): HttpAnswer {
    const inner = new URL(url);
    inner.pathname = url.pathname.slice(top.length - 1);
    if (inner.pathname.startsWith(API_PREFIX)) return api(inner);
    const { body: built, location, ...answer } = staticAnswer(out, inner);
    const body = (answer.status === 200 ? draft : undefined) ?? built;
    const hasAddresses =
      answer.type?.startsWith('text/html') === true ||
      [...feeds, 'feed.xml', WITHDRAWALS_FEED].includes(inner.pathname.slice(1));
    return {
      ...answer,
      location: location && top + location.slice(1),
      body: body && live && hasAddresses ? Buffer.from(body.toString().replaceAll(live, origin() + subPath)) : body,
    };
  }

  return {
    subPath,
    answer(url, draft) {
      if (`${url.pathname}/` === subPath) return { status: 301, location: subPath + url.search };
      const below = url.pathname.startsWith(subPath) ? answerBelow(subPath, url, draft) : undefined;
      // The top of the server has the site too, for a script that knows only the port.
      return below && (below.status !== 404 || subPath === '/') ? below : answerBelow('/', url, draft);
    },
  };
}
