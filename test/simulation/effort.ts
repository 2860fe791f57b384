import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** `npm test` runs a fixed slice of each search, and `npm run test:long` all of it. */
export const IS_LONG = process.env['BELAY_LONG'] === '1';

/** Runs a Node program under a memory cap, and returns the JSON that it prints. */
export async function runJson(script: string, ...words: (string | number)[]): Promise<any> {
  const run = promisify(execFile)(process.execPath, ['--max-old-space-size=512', script, ...words.map(String)], {
    maxBuffer: 1 << 26,
  });
  const { stdout } = await run.catch((error) => (error.code === 1 && error.stdout ? error : Promise.reject(error)));
  return JSON.parse(stdout);
}
