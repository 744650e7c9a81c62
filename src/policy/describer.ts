import { appText, requestText, signInText } from '../dialog/plain-text.js';
import type { SignInNeed } from '../model/ports/credentials.js';
import type { Certificate, HttpClient } from '../model/ports/http.js';
import type { AppProfile, Certificates, Description, UserRequest } from '../model/user-request.js';

const CACHE_MS = 60_000;
/** A site that hangs must not use up the time that the user has to answer. */
const HANDSHAKE_TIMEOUT_MS = 3000;
const MAX_HANDSHAKES = 20;

/** Prepares requests, apps and sign-ins for display. Certificates are fetched only here, when a user will see them. */
export class Describer {
  private readonly handshakes = new Map<string, Promise<Certificate>>();

  constructor(private readonly http: HttpClient) {}

  async request(request: UserRequest): Promise<Description> {
    const { app, consent, signIn } = request;
    const certificates = await this.certificates(
      [...(signIn?.origins ?? []), ...(consent ? app.facts.origins : [])],
      app,
    );
    return { certificates, text: requestText(request, certificates) };
  }

  async app(app: AppProfile): Promise<Description> {
    const certificates = await this.certificates(app.facts.origins, app);
    return { certificates, text: appText(app, certificates) };
  }

  async signIn(app: AppProfile, need: SignInNeed): Promise<Description> {
    const certificates = await this.certificates(need.origins, app);
    return { certificates, text: signInText(app, need, certificates) };
  }

  private async certificates(origins: string[], { allowPrivate }: AppProfile): Promise<Certificates> {
    const checked = [...new Set(origins)].slice(0, MAX_HANDSHAKES);
    const entries = checked.map(async (origin) => [origin, await this.certificate(origin, allowPrivate)] as const);
    return Object.fromEntries(await Promise.all(entries));
  }

  private certificate(origin: string, allowPrivate: boolean): Promise<Certificate> {
    const key = `${allowPrivate} ${origin}`;
    const known = this.handshakes.get(key);
    if (known !== undefined) return known;
    const handshake = new Promise<Certificate>((resolve, reject) => {
      const tooSlow: Certificate = {
        state: 'unreachable',
        detail: `no answer within ${HANDSHAKE_TIMEOUT_MS / 1000} s`,
      };
      const timer = setTimeout(resolve, HANDSHAKE_TIMEOUT_MS, tooSlow);
      this.http
        .certificate(origin, { allowPrivate })
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
    this.handshakes.set(key, handshake);
    setTimeout(() => this.handshakes.delete(key), CACHE_MS).unref();
    return handshake;
  }
}
