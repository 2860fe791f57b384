import { suggestion, type ConfigDocument, type KeyPath, type Problem } from '@belay/config';
import { linkNamesOf } from './optical-paths';
import { interfacesOf } from './interfaces';
import { patched } from './patch';
import type { Scenario } from './scenario';
import { interfaceOf, nodeOf, type Step, type Verb } from './script';

/** Whether what `customers`, `links` and `script` name exists, and no end is wired twice. */
export function checkNames(scenario: Scenario, document: ConfigDocument): Problem[] {
  const { nodes, customers, cables, script } = scenario;
  const problems: Problem[] = [];
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const interfaces = new Map(nodes.map((node) => [node.name, new Set(interfacesOf(node))]));
  const wired = new Set<string>();

  function error(path: KeyPath, message: string): void {
    problems.push({ ...document.position(path), severity: 'error', message });
  }

  function checkNode(path: KeyPath, name: string): void {
    if (!byName.has(name)) error(path, `the file has no node ${name}.${suggestion(name, [...byName.keys()])}`);
  }

  function wire(path: KeyPath, end: string): void {
    checkNode(path, nodeOf(end));
    if (byName.has(nodeOf(end)) && wired.has(end)) error(path, `${end} is wired twice.`);
    wired.add(end);
  }

  function checkEnd(path: KeyPath, end: string, verb: Verb): void {
    const [node, name] = [byName.get(nodeOf(end)), interfaceOf(end)];
    if (!node) return checkNode(path, nodeOf(end));
    if (wired.has(end)) return;
    const isOptical = verb === 'signal' || verb === 'verify';
    const known = isOptical ? linkNamesOf(node) : interfacesOf(node);
    const kind = isOptical ? 'TE link or data link' : 'interface';
    if (!known.includes(name)) error(path, `${node.name} has no ${kind} ${name}.${suggestion(name, known)}`);
  }

  /** An unknown port is only a warning, since a reload may add it. */
  function checkCustomerEnd(path: KeyPath, end: string): void {
    const [node, name] = [nodeOf(end), interfaceOf(end)];
    const known = interfaces.get(node);
    if (!known || known.has(name)) return;
    const message = `${node} has no interface ${name}, so this link carries nothing.${suggestion(name, [...known])}`;
    problems.push({ ...document.position(path), severity: 'mismatch', message });
  }

  function checkReload(path: KeyPath, { operands: [node = ''], set }: Step): void {
    try {
      if (byName.has(node)) patched(scenario, node, set);
    } catch (cause) {
      error(path, (cause as Error).message);
    }
  }

  for (const { name, links } of customers) {
    if (byName.has(name)) error(['customers', name], `${name} is the name of a node too.`);
    links.forEach((end, index) => {
      wire(['customers', name, 'links', index], end);
      checkCustomerEnd(['customers', name, 'links', index], end);
    });
  }
  scenario.foreign.forEach((name, index) => checkNode(['foreign', index], name));
  cables.forEach((cable, index) => cable.ends.forEach((end) => wire(['links', index], end)));
  script.forEach((step, index) => {
    const { verb, operands, to, on } = step;
    if (verb === 'reload') checkReload(['script', index, 'set'], step);
    const path = ['script', index, verb];
    if (verb === 'swap-cables' && !operands.every((end) => customers.some(({ links }) => links.includes(end))))
      error(path, "swap-cables takes two ports that customers' cables lead to.");
    if (verb === 'silence' && !customers.some(({ name }) => name === operands[0]))
      error(path, `${operands[0]} is no customer. Choose from ${customers.map(({ name }) => name).join(', ')}.`);
    for (const name of [...(verb === 'switchover' || verb === 'silence' ? [] : operands), to, on]) {
      if (name?.includes('/')) checkEnd(path, name, verb);
      else if (name !== undefined) checkNode(path, name);
    }
  });
  return problems;
}
