import { readdirSync } from 'node:fs';

/** The C programs that run in the Linux kernel. */
export const bpfSources = () =>
  readdirSync('libs', { recursive: true })
    .filter((file) => file.endsWith('.bpf.c'))
    .map((file) => `libs/${file}`);

export const objectOf = (source) => source.replace(/\.c$/, '.o');
