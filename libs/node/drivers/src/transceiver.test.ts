import { expect, test } from 'vitest';
import { readTransceiver } from './transceiver';

const THRESHOLDS = `
	Laser rx power high alarm threshold       : 1.2589 mW / 1.00 dBm
	Laser rx power low alarm threshold        : 0.0100 mW / -20.00 dBm
	Laser rx power high warning threshold     : 1.0000 mW / 0.00 dBm
	Laser rx power low warning threshold      : 0.0158 mW / -18.01 dBm`;

const sfp = (power: string) => `
	Identifier                                : 0x03 (SFP)
	Laser wavelength                          : 1550nm
	Laser output power                        : 0.5970 mW / -2.24 dBm
	Receiver signal average optical power     : ${power}${THRESHOLDS}`;

test.each([
  ['0.4012 mW / -3.97 dBm', 'ok', -3.97],
  ['0.0126 mW / -19.00 dBm', 'degrade', -19],
  ['1.1220 mW / 0.50 dBm', 'degrade', 0.5],
  ['0.0050 mW / -23.01 dBm', 'fail', -23.01],
  ['0.0000 mW / -inf dBm', 'fail', -40],
])("an SFP that receives %s is %s by the module's own thresholds", (power, signal, powerDbm) => {
  expect(readTransceiver(sfp(power))).toEqual({ signal, powerDbm, wavelengthNm: 1550 });
});

test("a QSFP's weakest lane counts, and a module without thresholds or diagnostics is not judged by them", () => {
  const qsfp = `
	Laser wavelength                          : 1310.000nm
	Laser wavelength tolerance                : 47.500nm
	Rcvr signal avg optical power(Channel 1)  : 0.9000 mW / -0.46 dBm
	Rcvr signal avg optical power(Channel 2)  : 0.2000 mW / -6.99 dBm
	Laser rx power high warning threshold     : 0.0000 mW / -inf dBm`;
  expect(readTransceiver(qsfp)).toEqual({ signal: 'ok', powerDbm: -6.99, wavelengthNm: 1310 });
  expect(readTransceiver('	Identifier : 0x03 (SFP)\n	Optical diagnostics support : No')).toBeUndefined();
});
