import type { Reading } from '@belay/actors';

/** What a transceiver says of the light that it receives. */
export interface TransceiverReading extends Reading {
  signal: 'ok' | 'degrade' | 'fail';
}

/** No light at all reads as 0 mW, which ethtool prints as -inf or -40 dBm. */
const DARK_DBM = -40;

function dbmOf(value: string | undefined): number | undefined {
  const [, dbm] = /(-inf|-?\d+(?:\.\d+)?) dBm/.exec(value ?? '') ?? [];
  return dbm === undefined ? undefined : dbm === '-inf' ? DARK_DBM : Math.min(40, Math.max(DARK_DBM, Number(dbm)));
}

/**
 * Reads what `ethtool -m` prints for an SFP (SFF-8472), a QSFP (SFF-8636) or a CMIS module. Of several lanes, the
 * weakest counts. Undefined for a module that measures no received power, such as a copper cable.
 */
export function readTransceiver(output: string): TransceiverReading | undefined {
  const fields = output.split('\n').map((line) => line.split(/:(.*)/, 2).map((part) => part.trim()));
  const valuesOf = (label: RegExp): string[] =>
    fields.flatMap(([name = '', value = '']) => (label.test(name) ? value : []));
  const lanes = valuesOf(
    /^(Receiver signal (average optical power|OMA)|Rcvr signal (avg optical power|OMA)\s*\(Channel \d+\))$/i,
  );
  const powers = lanes.flatMap((value) => dbmOf(value) ?? []);
  if (powers.length === 0) return undefined;
  const powerDbm = Math.min(...powers);
  const limit = (kind: string): number | undefined =>
    dbmOf(valuesOf(new RegExp(`^Laser rx power ${kind} threshold$`, 'i'))[0]);
  // A module without thresholds gives zeros for them all.
  const highest = limit('high warning') ?? DARK_DBM;
  const isWeak = powerDbm < (limit('low warning') ?? DARK_DBM) || (highest > DARK_DBM && powerDbm > highest);
  const isLost = powerDbm <= DARK_DBM || powerDbm < (limit('low alarm') ?? DARK_DBM);
  const wavelengthNm = parseFloat(valuesOf(/^Laser wavelength$/i)[0] ?? '');
  return {
    signal: isLost ? 'fail' : isWeak ? 'degrade' : 'ok',
    powerDbm,
    wavelengthNm: wavelengthNm >= 100 && wavelengthNm <= 10_000 ? wavelengthNm : undefined,
  };
}
