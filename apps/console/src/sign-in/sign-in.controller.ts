import type { IncomingMessage, ServerResponse } from 'node:http';
import { printable } from '@belay/logging';
import { Controller, Get, Inject, Req, Res } from '@nestjs/common';
import escapeHtml from 'escape-html';
import { HoldsNoData } from './guard';
import { SignIn } from './sign-in';

function say(response: ServerResponse, status: number, text: string): void {
  const head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Belay console</title>';
  const body = `<main class="notice"><h1>Belay</h1><p>${escapeHtml(printable(text))}</p><a href="sign-in">Sign in</a></main>`;
  response
    .writeHead(status, { 'Content-Type': 'text/html', 'Content-Security-Policy': "default-src 'self'" })
    .end(`<!doctype html><html lang="en">${head}<link rel="stylesheet" href="../../console.css">${body}</html>`);
}

/** The library puts the provider's own words, or the network's, beside its message. */
function reasonOf({ message, cause, error }: Error & { error?: string }): string {
  const detail = error ?? (cause instanceof Error ? cause.message : undefined);
  return detail ? `${message} (${detail})` : message;
}

@Controller('api/console')
@HoldsNoData()
export class SignInController {
  constructor(@Inject(SignIn) private readonly signIn: SignIn) {}

  @Get('sign-in')
  async begin(@Res() response: ServerResponse): Promise<void> {
    await this.signIn.begin(response).then(
      ({ href }) => response.writeHead(303, { Location: href }).end(),
      (error: Error) => say(response, 502, `The provider of the sign-in cannot be used: ${reasonOf(error)}.`),
    );
  }

  @Get('signed-in')
  async finish(@Req() request: IncomingMessage, @Res() response: ServerResponse): Promise<void> {
    await this.signIn.finish(request, response).then(
      () => response.writeHead(303, { Location: '../../' }).end(),
      (error: Error) => say(response, 403, `The sign-in failed: ${reasonOf(error)}.`),
    );
  }

  @Get('sign-out')
  end(@Req() request: IncomingMessage, @Res() response: ServerResponse): void {
    if (request.headers['sec-fetch-site'] === 'cross-site')
      return say(response, 403, 'Another site cannot sign you out.');
    this.signIn.end(request, response);
    say(response, 200, 'You are signed out.');
  }
}
