import type { Reason } from '@belay/actors';
import type { GroupConfig, NodeConfig } from '@belay/config';
import type { Hex, Tlv } from '@belay/wire';

/** All that the ICC layer knows of an application (RFC 7275, 4.4). */
export interface IccpApplication {
  /** The name that `show iccp` prints, and the name of the unit that gets the application's notices. */
  name: string;
  /** The name that the RFC uses. */
  title: string;
  version: number;
  /** The codes of the three TLVs that are alike in every application, and that the ICC layer therefore lays out. */
  connectCode: number;
  disconnectCode: number;
  disconnectCauseCode: number;
  /** The TLVs that its Application Data may hold. The ICC layer passes a message on only if all its TLVs parse. */
  dataTlvs: readonly Tlv<unknown>[];
  runsIn(group: GroupConfig, node: NodeConfig): boolean;
}

interface Connection {
  group: number;
  peer: string;
}

/** What the ICC layer tells an application's unit. `tlvs` are whole TLVs, one after another. */
export type IccpNotice = Connection &
  (
    | { type: 'iccp.connected'; generation: number }
    | {
        type: 'iccp.disconnected';
        /**
         * True when the peer said that it takes no part: by a Disconnect, a withdrawn capability, or a NAK for an
         * unknown group or application. This notice is sent even if the connection never was operational.
         */
        absent: boolean;
        reason: Reason;
      }
    /** A connection limit at one end prevents the connection. The peer may still be running the application. */
    | { type: 'iccp.crowded-out' }
    | { type: 'iccp.data'; messageId: number; tlvs: Hex }
    /** The peer refused these TLVs with "ICCP Rejected Message". */
    | { type: 'iccp.rejected'; tlvs: Hex }
  );

/** What an application's unit asks of the ICC layer. A decision made for an earlier generation is dropped. */
export type IccpDecision = Connection & { generation: number } & (
    | /** Any number of TLVs; the ICC layer cuts them into messages that fit the session's PDUs. */
      { type: 'iccp.send'; tlvs: Hex }
    | { type: 'iccp.reject'; messageId: number; tlvs: Hex }
  );
