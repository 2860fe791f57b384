import { allMatches } from '@belay/circuits';
import { freeWavelengths, linksNamed, type NodeLmpRow, placedLinks } from '@belay/lmp';
import { EXIT, UsageError } from './exit';
import { freeWavelengthsText, lmpText } from './lmp-text';
import { report, type Target } from './target';
import { print, printJson, warn } from './terminal';

export interface LmpOptions extends Target {
  from?: string;
  to?: string;
}

/** The rows of a neighbour by its name or description. Otherwise, only the data links that have the name, circuit or risk group. */
function rowsNamed(rows: NodeLmpRow[], name: string): NodeLmpRow[] {
  const neighbors = rows.filter(({ neighbor }) => neighbor === name);
  if (neighbors.length > 0) return neighbors;
  const all = placedLinks(rows);
  const named = linksNamed(all, name).flatMap(({ links }) => links);
  const labelled = allMatches(all, name, ({ teLink, link }) => ({
    names: [
      ...(teLink.srlg ?? []),
      ...(link.srlg ?? []),
      ...(link.wavelength === undefined ? [] : [String(link.wavelength)]),
    ],
    circuits: link.circuit === undefined ? [] : [link.circuit],
  }));
  const wanted = new Set((named.length > 0 ? named : labelled).map(({ link }) => link));
  if (wanted.size === 0) return allMatches(rows, name, ({ description }) => ({ names: [], texts: [description] }));
  return rows.flatMap((row) => {
    const narrowed = row.teLinks.map((teLink) => ({
      ...teLink,
      dataLinks: teLink.dataLinks.filter((link) => wanted.has(link)),
    }));
    const teLinks = narrowed.filter(({ dataLinks }) => dataLinks.length > 0);
    return teLinks.length > 0 ? { ...row, teLinks } : [];
  });
}

async function showFree(rows: NodeLmpRow[], { from, to, ...target }: LmpOptions): Promise<void> {
  if (from === undefined || to === undefined || from === to)
    throw new UsageError('Give --from and --to two different nodes.');
  if (!rows.some(({ node }) => node === from))
    throw new UsageError(`${from} is not among the nodes that answered with LMP links.`);
  if (!rows.some(({ neighbor }) => neighbor === to))
    throw new UsageError(`${to} is no neighbour of the nodes that answered. Ask them all, with --nats.`);
  const free = freeWavelengths(rows, from, to);
  if (free.length === 0) process.exitCode = EXIT.failure;
  if (target.json) return printJson(free);
  if (free.length === 0) return warn(`no wavelength is free on every span from ${from} to ${to}`);
  return print(freeWavelengthsText(free));
}

export async function showLmp(all: NodeLmpRow[], name: string | undefined, options: LmpOptions): Promise<void> {
  const rows = name === undefined ? all : rowsNamed(all, name);
  if ((options.from ?? options.to) !== undefined) return showFree(rows, options);
  if (name !== undefined && rows.length === 0) {
    process.exitCode = EXIT.failure;
    if (!options.json) return report({ ok: false, message: `Nothing in lmp is called ${name}.` }, options);
  }
  return options.json ? printJson(rows) : print(lmpText(rows, name !== undefined));
}
