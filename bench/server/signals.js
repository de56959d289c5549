// One side's share of setting up a data channel: a description of the usual size, and three candidates.
const sdp = [
  "v=0",
  "o=- 7305918264057731942 2 IN IP4 127.0.0.1",
  "s=-",
  "t=0 0",
  "a=group:BUNDLE 0",
  "a=extmap-allow-mixed",
  "a=msid-semantic: WMS",
  "m=application 9 UDP/DTLS/SCTP webrtc-datachannel",
  "c=IN IP4 0.0.0.0",
  "a=ice-ufrag:q7Zk",
  "a=ice-pwd:Vb1xN0c8RkT5uYh2LmQe9sAd",
  "a=ice-options:trickle",
  `a=fingerprint:sha-256 ${Array(32).fill("5E").join(":")}`,
  "a=setup:actpass",
  "a=mid:0",
  "a=sctp-port:5000",
  "a=max-message-size:262144",
  "",
].join("\r\n");

const candidates = [
  "2122260223 192.168.1.23 53114 typ host",
  "1686052607 203.0.113.45 53114 typ srflx raddr 192.168.1.23 rport 53114",
  "41885439 203.0.113.7 50412 typ relay raddr 203.0.113.45 rport 53114",
].map((route) => `candidate:3184420957 1 udp ${route} generation 0 ufrag q7Zk network-id 1`);

export const SIGNALS = [
  { type: "offer", attempt: 1, sdp },
  ...candidates.map((candidate) => ({ type: "candidate", attempt: 1, candidate })),
];
