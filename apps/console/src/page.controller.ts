import { readFile } from 'node:fs/promises';
import { Controller, Get, Header } from '@nestjs/common';

/** The browser itself then refuses any outside request, and any script that a peer's text might smuggle in. */
const POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The page lies beside this bundle in dist/. */
const built = (name: string): Promise<string> => readFile(new URL(name, import.meta.url), 'utf8');

@Controller()
export class PageController {
  @Get()
  @Header('Content-Type', 'text/html')
  @Header('Content-Security-Policy', POLICY)
  page(): Promise<string> {
    return built('console.html');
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
