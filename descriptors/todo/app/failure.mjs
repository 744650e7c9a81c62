export class Failure extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}
