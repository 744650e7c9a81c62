import type { ClientBase, Pool, QueryResultRow } from 'pg';
import { databaseError } from './settings.js';

/** SQL for the database's clock, in epoch milliseconds. */
export const NOW = 'floor(extract(epoch FROM clock_timestamp()) * 1000)::double precision';
/** SQL that lets its statement commit without waiting for the disk. A crash of the server may lose that write. */
export const ASYNCHRONOUS_COMMIT = "set_config('synchronous_commit', 'off', true)";

export type Query = <Row extends QueryResultRow>(text: string, values?: unknown[]) => Promise<Row[]>;

/** Runs queries on a pool or a single connection, and turns failures into `BridgeError`s. */
export function queryOn(connection: Pool | ClientBase): Query {
  return async (text, values) => {
    try {
      return (await connection.query(text, values)).rows;
    } catch (error) {
      throw databaseError(error);
    }
  };
}
