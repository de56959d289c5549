// How every raw data channel in the benchmark is set up and kept full.

/** A sender waits while more than this is buffered. */
export const BUFFER_BYTES = 1024 * 1024;
/** Larger transfers go in pieces that every engine accepts. */
export const MAX_MESSAGE_BYTES = 65536;
