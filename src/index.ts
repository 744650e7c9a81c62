export { BridgeError, type ErrorCode } from './model/errors.js';
