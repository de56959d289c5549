// Carries link packets as the payloads of RTP packets on a media track: the same ICE and encryption as the data
// channel, without SCTP, whose congestion control turns a little loss into seconds of queue.
import type * as NodeDataChannel from "node-datachannel";
import { LIMITS } from "../../protocol/limits.ts";

// RFC 3550, section 5.1.
const RTP_HEADER_BYTES = 12;
const RTP_VERSION = 0x80;
const PAYLOAD_TYPE = 96;
const SSRC = { offerer: 1, answerer: 2 };

/** Shared by all tracks: the engine copies a packet before `sendMessageBinary` returns. */
const scratch = new Uint8Array(RTP_HEADER_BYTES + LIMITS.packetBytes);
scratch.set([RTP_VERSION, PAYLOAD_TYPE]);

export class SrtpTrack {
  readonly track: NodeDataChannel.Track;
  readonly #ssrc: number;
  #sequence = 0;

  constructor(library: typeof NodeDataChannel, peer: NodeDataChannel.PeerConnection, offerer: boolean) {
    this.#ssrc = offerer ? SSRC.offerer : SSRC.answerer;
    const media = new library.Video("link", "SendRecv");
    media.addVideoCodec(PAYLOAD_TYPE, "peerlane");
    media.addSSRC(this.#ssrc, "peerlane");
    this.track = peer.addTrack(media);
  }

  send(packet: Uint8Array): void {
    this.#sequence = (this.#sequence + 1) & 0xffff;
    scratch[2] = this.#sequence >> 8;
    scratch[3] = this.#sequence;
    scratch[11] = this.#ssrc;
    scratch.set(packet, RTP_HEADER_BYTES);
    // The binding takes any view of bytes.
    this.track.sendMessageBinary(scratch.subarray(0, RTP_HEADER_BYTES + packet.length) as Buffer);
  }
}

/** The link packet inside what a track delivered, or undefined for anything else, such as RTCP. */
export function rtpPayload(rtp: Uint8Array): Uint8Array | undefined {
  if (rtp.length <= RTP_HEADER_BYTES || rtp[0] !== RTP_VERSION || rtp[1] !== PAYLOAD_TYPE) return undefined;
  return new Uint8Array(rtp.buffer, rtp.byteOffset + RTP_HEADER_BYTES, rtp.length - RTP_HEADER_BYTES);
}
