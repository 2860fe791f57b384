import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { belay } from './harness';

const json = async (...words: string[]): Promise<any[]> => JSON.parse((await belay(...words, '--json')).stdout);

/** Where a named fix changed a decision: `VERSION NODE` and the first record that differs because of it. */
const FIXED: Record<string, { seq: number; fix: string }> = {};

describe.each(readdirSync('test/fixtures').filter((name) => /^\d+\.\d+\.\d+/.test(name)))(
  'what %s wrote',
  (version) => {
    test.concurrent.each([
      ['logs', 'data'],
      ["export's snapshots", 'incident.belay'],
    ])('the %s replay to the same effects and roles', async (_, name) => {
      const path = `test/fixtures/${version}/${name}`;
      const results = await json('replay', '--verify', path);
      expect(results).toHaveLength(3);
      for (const { node, divergence, replayed, skipped, problems, gaps } of results) {
        expect({
          node,
          seq: divergence?.seq,
          skipped,
          damage: problems.filter(({ kind }: any) => kind !== 'torn'),
        }).toEqual({ node, seq: FIXED[`${version} ${node}`]?.seq, skipped: 0, damage: [] });
        expect([replayed > 0, gaps.length]).toEqual([true, name === 'data' ? 0 : 1]);
      }
      const rows = (await Promise.all(['mlacp', 'pw'].map((view) => json('replay', path, '--show', view)))).flat();
      expect(rows.map(({ node, bundle, service, role }) => `${node} ${bundle ?? service} ${role}`)).toEqual(
        JSON.parse(readFileSync(`test/fixtures/${version}/roles.json`, 'utf8')),
      );
    });
  },
);
