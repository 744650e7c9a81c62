import type { ClientBase, Pool, QueryResultRow } from 'pg';
import { databaseError } from './settings.js';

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
