import { expect, test } from 'vitest';
import { hostedRegistry } from '../support/actions/hub.js';
import { IS_WINDOWS, pathOf, placed } from '../support/files.js';

const labelsOn = ({ labels }) => labels.map(({ name }) => name);

test.skipIf(IS_WINDOWS)(
  'pull requests are labelled, and one issue has them by urgency',
  { timeout: 180_000 },
  async () => {
    let notes, clock;
    const hub = await hostedRegistry({
      files: (each) => placed((notes = each.publish()), (clock = each.publish({ id: 'clock', name: 'Clock' }))),
    });
    const judged = async (pull) => (hub.commentOn(pull), await hub.runner.next('review.yml'), pull);
    const unsafe = placed({ ...notes, yanked: { reason: 'Stolen', security: true } });
    const fresh = await judged(
      hub.propose('ann', placed(hub.publish({ id: 'weather', name: 'Weather' })), { title: '@all `x`' }),
    );
    hub.publish({ latest_version: '1.1.0', permissions: ['run'] });
    await hub.onSchedule('publish.yml');
    const held = hub.pulls.at(-1);
    const stranger = await judged(hub.propose('eve', placed({ ...clock, yanked: { reason: 'Mine', security: true } })));
    const owner = await judged(hub.propose('ann', { [pathOf(clock)]: { ...clock, maintainers: [{ login: 'eve' }] } }));
    const yank = await judged(hub.propose('ann', unsafe));

    expect([fresh, held, stranger, owner, yank].map(labelsOn)).toEqual([
      ['gate: needs review', 'new plugin'],
      ['gate: needs review', 'more reach'],
      ['gate: changes needed'],
      ['gate: needs review', 'new owner'],
      ['gate: pass', 'security withdrawal'],
    ]);
    const queued = () =>
      hub.issues.map(({ body }) => [...body.matchAll(/^- #(\d+)/gm)].map(([, number]) => Number(number)));
    expect(queued()).toEqual([[yank, owner, held, fresh, stranger].map(({ number }) => number)]);
    expect(hub.issues[0].body).toContain("`@all 'x'`");

    hub.submitReview(Object.assign(fresh, { isFirst: true }), 'mia');
    expect(labelsOn(await judged(fresh))).toEqual(['new plugin', 'gate: approved']);
    const block = { 'plugins/_blocked/eve.json': { login: 'eve', id: hub.account('eve').id, reason: 'Stolen' } };
    expect(labelsOn(await judged(hub.propose('mia', block)))).toContain('security withdrawal');

    owner.labels.push({ name: 'ours' });
    await judged(hub.pushTo(owner, placed({ ...clock, description: 'Tells the time of day.' })));
    expect(labelsOn(owner)).toEqual(['ours', 'gate: pass']);
    for (const pull of hub.pulls) pull.state = 'closed';
    await hub.onSchedule('sweep.yml');
    expect([queued(), hub.issues[0].state]).toEqual([[[]], 'open']);
  },
);
