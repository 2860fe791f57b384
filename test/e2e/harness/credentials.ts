import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { nkeys } from '@nats-io/transport-node';
import type { Bed } from './bed';

/** A certificate that is its own authority. */
export function certificate(bed: Pick<Bed, 'path'>, name: string, address: string): { cert: string; key: string } {
  const [cert, key] = [bed.path(`${name}.crt`), bed.path(`${name}.key`)];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`.split(' ');
  const names = ['-addext', `subjectAltName=IP:${address},DNS:localhost`];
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
