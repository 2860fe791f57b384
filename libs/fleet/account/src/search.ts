import { folded, type Labels } from '@belay/circuits';
import type { Heading, Outage, PartitionAccount, Span } from '@belay/timeline';
import { perRevision } from './per-revision';

type Matcher = (typed?: string) => (heading: Heading) => boolean;

export const labelsOfHeading = ({ circuit, customer, description, objects }: Heading): Labels => ({
  names: [],
  circuits: [circuit],
  texts: [customer, description, ...objects.map((object) => object.slice(object.indexOf('/') + 1))],
});

/** A fleet's headings are folded once, and not for each question. */
function foldedOnce(labelsOf: (heading: Heading) => Labels): (heading: Heading) => string {
  const known = new WeakMap<Heading, string>();
  return (heading) => {
    let text = known.get(heading);
    if (text === undefined) {
      const { circuits = [], texts = [] } = labelsOf(heading);
      known.set(heading, (text = [...circuits, ...texts].map((each) => folded(each ?? '')).join('\n')));
    }
    return text;
  };
}

const textOf = foldedOnce(labelsOfHeading);

const matcher =
  (read: (heading: Heading) => string): Matcher =>
  (typed) => {
    const wanted = folded(typed ?? '');
    return (heading) => wanted === '' || read(heading).includes(wanted);
  };

/** Which headings may match a text. */
export const named: Matcher = matcher(textOf);
export const ofCustomer: Matcher = matcher(foldedOnce(({ customer }) => ({ names: [], texts: [customer] })));

const wholeTextOf = perRevision(({ circuits }) => {
  const headings = new Set(circuits.flatMap((findings) => findings.map(({ heading }) => heading)));
  return Array.from(headings, textOf).join('\n');
});

/** All of a partition's circuits, or none if no heading has the text. Most partitions lack it, and one search shows that. */
export function circuitsThatMayHave(account: PartitionAccount, typed = ''): (Span | Outage)[][] {
  return typed === '' || wholeTextOf(account).includes(folded(typed)) ? account.circuits : [];
}
