import { hash } from 'node:crypto';

/** Maps each token's digest to its name. The time that a lookup by digest takes reveals nothing about a token. */
export type Tokens = ReadonlyMap<string, string>;

const LEAST_TOKEN_LENGTH = 16;

/** One `NAME:TOKEN` a line. No message quotes a line, which may hold a token. */
export function parseTokens(text: string): Tokens {
  const tokens = new Map<string, string>();
  text.split('\n').forEach((raw, index) => {
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) return;
    const [, name, token] = /^([^:]+?)\s*:\s*([!-~]+)$/.exec(line) ?? [];
    if (!name || !token || token.length < LEAST_TOKEN_LENGTH) {
      throw new Error(`line ${index + 1} must be NAME:TOKEN, with a token of ${LEAST_TOKEN_LENGTH} characters or more`);
    }
    if (tokens.has(hash('sha256', token))) throw new Error(`line ${index + 1} repeats a token`);
    tokens.set(hash('sha256', token), name);
  });
  return tokens;
}

/** Whose token an Authorization header bears. */
export function bearerOf(tokens: Tokens, authorization = ''): string | undefined {
  const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
  return token && tokens.get(hash('sha256', token));
}
