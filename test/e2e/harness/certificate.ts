import { execFileSync } from 'node:child_process';
import type { Bed } from './bed';

/** A certificate that is its own authority. */
export function certificate(bed: Bed, name: string, address: string): { cert: string; key: string } {
  const [cert, key] = [bed.path(`${name}.crt`), bed.path(`${name}.key`)];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`.split(' ');
  const names = ['-addext', `subjectAltName=IP:${address},DNS:localhost`];
  execFileSync('openssl', [...request, ...names, '-out', cert, '-keyout', key], { stdio: 'pipe' });
  return { cert, key };
}
