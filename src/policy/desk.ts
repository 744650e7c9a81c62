import type { RequestListener } from '../model/user-request.js';
import { Asking } from './asking.js';
import { ConsentBook } from './consent.js';
import { Describer } from './describer.js';
import { Gate } from './gate.js';
import { Grants } from './grants.js';
import { Requests } from './requests.js';
import type { PolicyServices } from './services.js';
import { SignIns } from './sign-in.js';

/** The part of policy that remembers and asks. A call that the rules allow never loads it. */
export interface Desk {
  grants: Grants;
  book: ConsentBook;
  requests: Requests;
  describer: Describer;
  asking: Asking;
  signIns: SignIns;
  gate: Gate;
}

export function createDesk(services: PolicyServices, announce: RequestListener): Desk {
  const grants = new Grants(services.store);
  const book = new ConsentBook(grants, services.kinds);
  const requests = new Requests(services.store, grants);
  const describer = new Describer(services.http);
  const asking = new Asking(requests, describer, services);
  const signIns = new SignIns(book, describer, services);
  requests.listen(announce);
  const gate = new Gate({ grants, book, requests, asking, signIns, config: services.config });
  return { grants, book, requests, describer, asking, signIns, gate };
}
