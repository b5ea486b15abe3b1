/** A request on the wire. Nest's transport hands no headers to a handler, so these travel in the body. */
export interface Envelope<Payload> {
  request_id: string;
  /** When the caller stops waiting, in milliseconds since the epoch. */
  deadline: number;
  payload: Payload;
}

/** Nest takes an empty or null reply for an error, so every reply is boxed. */
export interface Reply<Value> {
  value: Value;
}
