import { commonReasons, GATEWAY, type Reason, type UnitState, type UpgradeStep } from '@belay/actors';
import { gateOf, type PortIntent, type ServiceIntent } from '@belay/dataplane';
import { ALL_LIT } from '@belay/lmp';
import { FAULTS } from '@belay/pseudowire';
import { codeOfWords } from './format-1-reasons';

/** A row or message in an older shape than today's types describe. */
type Stored = Record<string, unknown>;

const rowsOf = ({ tables }: UnitState, table: string): Stored[] =>
  (tables[table] ?? []).map(([, row]) => row as Stored);
const dataOf = ({ actors }: UnitState, kind: string): Stored[] =>
  (actors[kind] ?? []).map(([, { data }]) => data as Stored);
const reasonOf = (text: string, owner: string): Reason => ({ ...codeOfWords(text, owner), text });

/** Format 1 has reasons as `{ text, cause }`, at any depth of states and messages. */
function addCodes(value: unknown, owner: string): void {
  if (typeof value !== 'object' || value === null) return;
  const { text, code } = value as Stored;
  if (typeof text === 'string' && code === undefined) Object.assign(value, codeOfWords(text, owner));
  else for (const inner of Object.values(value)) addCodes(inner, owner);
}

function wordsToReason(rows: Stored[], field: string, owner: string): void {
  for (const row of rows) if (typeof row[field] === 'string') row[field] = reasonOf(row[field], owner);
}

/** For the last decision that a row keeps, whose `text` became `reason`. */
function textToCode(rows: Stored[], field: string, owner: string): void {
  for (const row of rows) {
    if (!row[field]) continue;
    const { text, ...decision } = row[field] as Stored;
    row[field] = { ...decision, reason: codeOfWords(text as string, owner) };
  }
}

function codeReasons(state: UnitState, unit: string): void {
  addCodes(state, unit);
  for (const [kind, actors] of Object.entries(state.actors)) {
    for (const entry of actors) {
      const { reason, ...actor } = entry[1] as (typeof entry)[1] & { reason: string };
      entry[1] = { ...actor, why: reasonOf(reason, kind) };
    }
  }
}

/** Format 1 kept a role as flags. The next election sets right a CLOSING that is over, or an OPENING that forwards. */
function flagsToRole(row: Stored, isChosen: boolean, isHeld: boolean, isAble: boolean): void {
  row['role'] = isChosen ? 'OPENING' : isHeld ? 'CLOSING' : isAble ? 'STANDBY' : 'UNABLE';
  if (isAble) row['eligibleFrom'] = row['barrier'];
}

function bundleRoles(rows: Stored[]): void {
  for (const row of rows) {
    const claim = row['claim'] as Stored | undefined;
    const { decision: number = row['release'], generation = 0, reason = commonReasons.configured() } = claim ?? {};
    if (number !== undefined) row['decision'] = { number, generation, reason };
    flagsToRole(row, claim !== undefined, number !== undefined, row['wasEligible'] === true);
    for (const flag of ['claim', 'release', 'wasEligible']) Reflect.deleteProperty(row, flag);
  }
}

function serviceRoles(rows: Stored[]): void {
  for (const row of rows) {
    const isChosen = (row['decision'] as Stored | undefined)?.['role'] === 'active';
    flagsToRole(row, isChosen, row['isHolding'] === true, !((row['localState'] as number) & FAULTS));
    if (row['pin'] === 'waiting') row['pin'] = 'remembered';
    delete row['isHolding'];
  }
}

/** mLACP of format 1 kept no settings, with which the next are compared. Only their bundles count for that. */
function keepSettings(state: UnitState): void {
  const bundles = rowsOf(state, 'bundles');
  const settings = rowsOf(state, 'mlacp-groups').map(({ id }) => ({
    id,
    bundles: bundles.filter(({ group }) => group === id).map(({ config }) => config),
  }));
  state.tables['settings'] = [['', { settings }]];
}

/** Format 1 had no gates. A service's pseudowires get their usual ones when it is next updated. */
function addGates(entries: Stored[]): void {
  for (const { intent } of entries as { intent?: PortIntent | ServiceIntent }[]) {
    if (intent && 'bundle' in intent) intent.gate = gateOf('bundle', intent.bundle);
    else for (const pseudowire of intent?.pseudowires ?? []) pseudowire.gate = gateOf('service', intent?.name ?? '');
  }
}

const input: UpgradeStep['input'] = (told) =>
  addCodes((told as { messages?: unknown }).messages, (told as { from?: string }).from ?? '');

/** From release 0.1.0, by unit. */
export const TO_FORMAT_2: Record<string, UpgradeStep> = {
  [GATEWAY]: {
    input,
    memory(memory) {
      if (memory['lmp.started']) memory[ALL_LIT] = true;
    },
    state(state) {
      codeReasons(state, GATEWAY);
      addGates(rowsOf(state, 'intents'));
      for (const session of dataOf(state, 'bfd-session')) if (session['conceding']) session['concession'] = 'all';
      wordsToReason(dataOf(state, 'iccp-connection'), 'absence', 'iccp');
      wordsToReason(dataOf(state, 'lmp-control-channel'), 'refusal', 'lmp');
      const pseudowires = rowsOf(state, 'services').flatMap((service) => service['pseudowires'] as Stored[]);
      wordsToReason(
        pseudowires.map((each) => each['signalling'] as Stored),
        'refusal',
        'pseudowire',
      );
    },
  },
  mlacp: {
    input,
    state(state) {
      textToCode(rowsOf(state, 'bundles'), 'ordered', 'mlacp');
      wordsToReason(rowsOf(state, 'mlacp-groups'), 'suspension', 'mlacp');
      codeReasons(state, 'mlacp');
      bundleRoles(rowsOf(state, 'bundles'));
      keepSettings(state);
    },
  },
  'pw-red': {
    input,
    state(state) {
      textToCode(rowsOf(state, 'objects'), 'decision', 'pw-red');
      codeReasons(state, 'pw-red');
      serviceRoles(rowsOf(state, 'objects'));
      state.tables['start'] = state.tables['last-stop'] ?? [];
      delete state.tables['last-stop'];
    },
    memory(memory) {
      for (const [key, value] of Object.entries(memory)) {
        Reflect.deleteProperty(memory, key);
        memory[key.replace(/^switchover /, 'switchover/').replace(/^planned stop$/, 'planned-stop')] = value;
      }
    },
  },
  'fault-localiser': {},
};
