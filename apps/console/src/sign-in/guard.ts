import type { ServerResponse } from 'node:http';
import { type Admitted, ProbesController } from '@belay/http';
import { type CanActivate, type ExecutionContext, SetMetadata, UnauthorizedException } from '@nestjs/common';
import type { SignIn } from './sign-in';

export type SignedIn = Admitted & { user?: string; isRefused?: boolean };

const HOLDS_NO_DATA = Symbol('it says nothing of the fleet');

/** Marks a controller that needs no sign-in. Any other needs one, also one that is added later. */
export const HoldsNoData = (): ClassDecorator => SetMetadata(HOLDS_NO_DATA, true);

export const guardOf = (signIn: SignIn | undefined): CanActivate => ({
  canActivate(context: ExecutionContext): boolean {
    const [request, response] = context.getArgs<[SignedIn, ServerResponse]>();
    response.setHeader('Cache-Control', 'no-store');
    request.user = signIn?.userOf(request);
    request.isRefused = signIn !== undefined && request.user === undefined && !request.caller.isTrusted;
    const controller = context.getClass();
    if (!request.isRefused || controller === ProbesController || Reflect.hasMetadata(HOLDS_NO_DATA, controller))
      return true;
    throw new UnauthorizedException('Sign in first.');
  },
});
