import { Param } from '@nestjs/common';
import { toSessionId } from '@paddock/contracts';

export function SandboxId(): ParameterDecorator {
  return Param('id', { transform: toSessionId });
}
