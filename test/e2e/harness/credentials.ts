import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { nkeys } from 'nats';
import type { Bed } from './bed';

/** A certificate that is its own authority, for these addresses or names alone. */
export function certificate(bed: Pick<Bed, 'path'>, name: string, ...hosts: string[]): { cert: string; key: string } {
  const [cert, key] = [bed.path(`${name}.crt`), bed.path(`${name}.key`)];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`.split(' ');
  const names = ['-addext', `subjectAltName=${hosts.map((host) => `${isIP(host) ? 'IP' : 'DNS'}:${host}`)}`];
  execFileSync('openssl', [...request, ...names, '-out', cert, '-keyout', key], { stdio: 'pipe' });
  return { cert, key };
}

/** The shipped permissions, for pe1 and pe2. Each user's seed is written to a file of its name. */
export function authorization(bed: Pick<Bed, 'write'>): string {
  return readFileSync('deploy/nats/authorization.conf', 'utf8')
    .replace(/{\s+nkey: <pe1>[^]*?^ {4}}/m, (entry) => `${entry}\n${entry.replaceAll('pe1', 'pe2')}`)
    .replace(/nkey: <(\w+)>/g, (_, user: string) => {
      const key = nkeys.createUser();
      bed.write(user, `${Buffer.from(key.getSeed())}\n`);
      return `nkey: ${key.getPublicKey()}`;
    });
}

/** A server's settings for an operator with one account, and the credentials file of a user in it. */
export function operatorMode(bed: Pick<Bed, 'write'>): { settings: string; creds: string } {
  const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
  const encode = (value: object): string => Buffer.from(JSON.stringify(value)).toString('base64url');
  const issue = (issuer: typeof user, subject: typeof user, nats: object): string => {
    const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
    const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
    return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
  };
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const system = nkeys.createAccount();
  const accounts = [account, system].map(
    (one) =>
      `${one.getPublicKey()}: "${issue(operator, one, { type: 'account', limits: { ...unlimited, conn: -1 } })}"`,
  );
  const block = (title: string, text: string): string =>
    `-----BEGIN ${title}-----\n${text}\n------END ${title}------\n\n`;
  const jwt = issue(account, user, { type: 'user', ...unlimited });
  return {
    settings: [
      `operator: "${issue(operator, operator, { type: 'operator' })}"`,
      `system_account: ${system.getPublicKey()}, resolver: MEMORY, resolver_preload: { ${accounts.join(', ')} }`,
    ].join('\n'),
    creds: bed.write(
      'user.creds',
      block('NATS USER JWT', jwt) + block('USER NKEY SEED', String(Buffer.from(user.getSeed()))),
    ),
  };
}
