import { repositoryName } from '../../model/plugin/repository.js';
import { type Finding, finding, findingsOf, isOutage, isServiceFault, outage } from '../../util/findings/finding.js';
import { OutageWatch } from '../../util/http/parallel.js';
import { RateLimited, Transient, withRetries } from '../../util/http/retry.js';
import type { Reply } from '../sources/reply.js';
import type { Found, SurveyAnswer, SurveyTarget } from '../sources/source.js';
import { type GitHub, Refused } from './api.js';
import { listReleases } from './releases.js';
import { findRepository } from './repositories.js';
import { readAnswer, surveyQuery, type SurveyQuestion } from './survey-query.js';

const BATCH_SIZE = 50;
const REST_PAGE = 100;

/** A refusal or an outage concerns one repository. A spent quota or a dead token concerns all, and ends the survey. */
async function surveyByRest(github: GitHub, { url, wantsAllHeadings }: SurveyTarget): Promise<SurveyAnswer> {
  const name = repositoryName(url);
  try {
    const repository = await findRepository(github, name);
    const releases = repository && (await listReleases(github, name, wantsAllHeadings ? undefined : 1));
    if (!repository || !releases) return { kind: 'missing' };
    const hasMore = !wantsAllHeadings && releases.length >= REST_PAGE;
    return { kind: 'found', repository, releases, hasMore, headings: releases, hasAllHeadings: !hasMore };
  } catch (error) {
    const [first] = findingsOf(error);
    if (
      !first ||
      !isServiceFault(first) ||
      error instanceof RateLimited ||
      (error instanceof Refused && error.httpStatus === 401)
    )
      throw error;
    return { kind: 'unknown', why: first.message, isOutage: isOutage(first) };
  }
}

/** The query was too much for GitHub, and a smaller one may do. */
const AGAIN = 'again';

function interpret(
  question: SurveyQuestion,
  node: Reply | undefined,
  errors: readonly Reply[],
): SurveyAnswer | typeof AGAIN | undefined {
  try {
    const types = errors.map((error) => error.at('type').orNone()?.text());
    // Only NOT_FOUND means gone. Any other null is a fact not established.
    if (!node && types.includes('NOT_FOUND')) return { kind: 'missing' };
    if (types.includes('RESOURCE_LIMITS_EXCEEDED') || (!node && errors.length === 0)) return AGAIN;
    return node && errors.length === 0 ? readAnswer(node, question) : undefined;
  } catch (error) {
    // One repository's odd answer must not cost the rest of its batch.
    findingsOf(error);
    return undefined;
  }
}

/** For each question: its answer, or undefined where only REST can give one. */
async function askGraphql(
  github: GitHub,
  questions: readonly SurveyQuestion[],
): Promise<(SurveyAnswer | typeof AGAIN | undefined)[]> {
  const { query, variables } = surveyQuery(questions);
  const answer = await withRetries('Asking GitHub', github.env, () =>
    github.graphql(query, variables).catch((error: unknown) => {
      // One repository can time out, or be forbidden, for its whole batch.
      if (
        error instanceof Transient
          ? error.waitSeconds === undefined
          : error instanceof Refused && error.httpStatus === 403
      )
        return undefined;
      throw error;
    }),
  );
  return questions.map((question, index) => {
    if (!answer) return AGAIN;
    const errors = answer.errors.filter((error) => error.at('path').orNone()?.items()[0]?.text() === `r${index}`);
    return interpret(question, answer.data.at(`r${index}`).orNone(), errors);
  });
}

const isUnfinished = (question: SurveyQuestion, sighting: SurveyAnswer): sighting is Found =>
  sighting.kind === 'found' &&
  sighting.cursor !== undefined &&
  (question.sofar !== undefined || question.target.wantsAllHeadings?.(sighting) === true);

/** How many repositories to ask for at once. It shrinks to what GitHub answers, and grows back slowly. */
class BatchSize {
  value = BATCH_SIZE;
  #mayBeOneCulprit = true;

  learn(asked: number, answered: number): void {
    if (answered === asked) this.value = Math.min(BATCH_SIZE, this.value + Math.ceil(this.value / 4));
    else if (asked > 1) this.value = answered || Math.ceil(asked / 2);
    // The one that failed alone may have been the whole trouble, unless nothing was answered since the last such.
    else this.value = this.#mayBeOneCulprit ? BATCH_SIZE : 1;
    if (answered > 0 || asked === 1) this.#mayBeOneCulprit = answered > 0;
  }
}

/**
 * Looks at many repositories, a batch at a time, so that an outage loses only what is not yet yielded. A long list's
 * further pages ride along with the next batches, and cost no request of their own.
 */
export async function* survey<Target extends SurveyTarget>(
  github: GitHub,
  targets: readonly Target[],
): AsyncGenerator<[Target, SurveyAnswer][]> {
  const pending: (SurveyQuestion & { target: Target })[] = targets.map((target) => ({ target }));
  const batchSize = new BatchSize();
  const watch = new OutageWatch();
  while (pending.length > 0) {
    if (watch.isDown) throw outage('GitHub keeps failing, for one repository after another.');
    const size = github.hasToken ? batchSize.value : 1;
    const riders = size === BATCH_SIZE ? pending.slice(0, size).filter(({ sofar }) => sofar).length : 0;
    const batch = pending.splice(0, size + riders);
    const answers = github.hasToken ? await askGraphql(github, batch) : [undefined];
    const [done, again]: [[Target, SurveyAnswer][], typeof pending] = [[], []];
    for (const [index, question] of batch.entries()) {
      const answer = answers[index];
      if (answer === AGAIN && batch.length > 1) again.push(question);
      else {
        const sighting = answer === AGAIN || !answer ? await surveyByRest(github, question.target) : answer;
        watch.record(sighting.kind === 'unknown' && sighting.isOutage);
        if (isUnfinished(question, sighting)) again.push({ target: question.target, sofar: sighting });
        else done.push([question.target, sighting]);
      }
    }
    pending.unshift(...again);
    batchSize.learn(batch.length, answers.filter((each) => each !== AGAIN).length);
    if (done.length > 0) yield done;
  }
}

export function noTokenWarning(): Finding {
  return finding(
    'no-token',
    'Without GITHUB_TOKEN, GitHub allows 60 requests an hour and no batching. That is enough for about 30 plugins.',
    'Set GITHUB_TOKEN. A token with no scopes will do.',
  );
}
