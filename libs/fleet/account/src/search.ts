import { folded, type Labels } from '@belay/circuits';
import type { Heading, Outage, PartitionAccount, Span } from '@belay/timeline';

type Matcher = (typed?: string) => (heading: Heading) => boolean;

export const labelsOfHeading = ({ circuit, customer, description, objects }: Heading): Labels => ({
  names: [],
  circuits: [circuit],
  texts: [customer, description, ...objects.map((object) => object.slice(object.indexOf('/') + 1))],
});

const texts = new WeakMap<Heading, string>();

/** A fleet's headings are folded once, and not for each question. */
function textOf(heading: Heading): string {
  if (!texts.has(heading)) {
    const { circuits = [], texts: others = [] } = labelsOfHeading(heading);
    texts.set(heading, [...circuits, ...others].map((each) => folded(each ?? '')).join('\n'));
  }
  return texts.get(heading) as string;
}

const matcher =
  (read: (heading: Heading) => string): Matcher =>
  (typed) => {
    const wanted = folded(typed ?? '');
    return (heading) => wanted === '' || read(heading).includes(wanted);
  };

/** Which headings may match a text. */
export const named: Matcher = matcher(textOf);
export const ofCustomer: Matcher = matcher(({ customer }) => folded(customer ?? ''));

const wholeTexts = new WeakMap<PartitionAccount, { revision: number; text: string }>();

/** All of a partition's circuits, or none if no heading has the text. Most partitions lack it, and one search shows that. */
export function circuitsThatMayHave(account: PartitionAccount, typed = ''): (Span | Outage)[][] {
  if (typed === '') return account.circuits;
  let whole = wholeTexts.get(account);
  if (whole?.revision !== account.revision) {
    const headings = new Set(account.circuits.flatMap((findings) => findings.map(({ heading }) => heading)));
    wholeTexts.set(account, (whole = { revision: account.revision, text: Array.from(headings, textOf).join('\n') }));
  }
  return whole.text.includes(folded(typed)) ? account.circuits : [];
}
