import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { Controller, Get, Header, Req, Res } from '@nestjs/common';
import { HoldsNoData, type SignedIn } from './sign-in/guard';

/** The browser itself then refuses any outside request, and any script that a peer's text might smuggle in. */
const POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The page lies beside this bundle in dist/. */
const built = (name: string): Promise<string> => readFile(new URL(name, import.meta.url), 'utf8');

@Controller()
@HoldsNoData()
export class PageController {
  /** Only a script can keep the view, which is in the address's fragment, so the page itself leads to the sign-in. */
  @Get()
  async page(@Req() { isRefused }: SignedIn, @Res() response: ServerResponse): Promise<void> {
    const headers = { 'Content-Type': 'text/html', 'Content-Security-Policy': POLICY };
    response.writeHead(isRefused ? 401 : 200, headers).end(await built('console.html'));
  }

  @Get('console.js')
  @Header('Content-Type', 'text/javascript')
  script(): Promise<string> {
    return built('console.js');
  }

  @Get('console.css')
  @Header('Content-Type', 'text/css')
  style(): Promise<string> {
    return built('console.css');
  }
}
