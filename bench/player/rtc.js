// Raw data channels of the standard WebRTC API as a transport: Chromium's, or werift's by way of werift.js.
import { BUFFER_BYTES, MAX_MESSAGE_BYTES } from "./data-channel.js";

const event = (target, name) =>
  new Promise((resolve) => {
    target[`on${name}`] = resolve;
  });

export const createTransport = () => createRtcTransport(RTCPeerConnection, (bytes) => bytes);

/** `wrap` turns a Uint8Array into what this engine's `send` takes. */
export function createRtcTransport(PeerConnection, wrap, bufferBytes = BUFFER_BYTES) {
  const channels = {};
  const openings = [];
  let peer;

  function open([name, { delivery }], id) {
    const lossy = delivery === "unreliable" && { ordered: false, maxRetransmits: 0 };
    const channel = peer.createDataChannel(name, { negotiated: true, id, ...lossy });
    channel.binaryType = "arraybuffer";
    channel.bufferedAmountLowThreshold = bufferBytes / 2;
    openings.push(event(channel, "open"));
    channels[name] = {
      maxBytes: MAX_MESSAGE_BYTES,
      send: (bytes) => channel.send(wrap(bytes)),
      async room() {
        if (channel.bufferedAmount <= bufferBytes) return;
        await new Promise((resolve) => channel.addEventListener("bufferedamountlow", resolve, { once: true }));
      },
      onMessage(listener) {
        channel.onmessage = ({ data }) => listener(data instanceof Uint8Array ? data : new Uint8Array(data));
      },
    };
  }

  return {
    channels,
    /** Resolves to an offer or, given one, to the answer. */
    async describe({ channels, offer, stun }) {
      // Given no STUN server, werift would call a public one.
      peer = new PeerConnection({ iceServers: [{ urls: stun }] });
      Object.entries(channels).forEach(open);
      if (offer) await peer.setRemoteDescription({ type: "offer", sdp: offer });
      await peer.setLocalDescription(await (offer ? peer.createAnswer() : peer.createOffer()));
      while (peer.iceGatheringState !== "complete") await event(peer, "icegatheringstatechange");
      return peer.localDescription.sdp;
    },
    async open({ answer }) {
      if (answer) await peer.setRemoteDescription({ type: "answer", sdp: answer });
      await Promise.all(openings);
    },
  };
}
