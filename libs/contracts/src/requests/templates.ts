import { Allow, Equals, IsBoolean, IsIn, IsOptional, Matches } from 'class-validator';
import { IMAGE_REFERENCE, TEMPLATE_ID } from '../identifiers';
import { SESSION_USER_ID } from '../executor/kit-layout';
import { LANGUAGES, type Language } from '../records/execution';
import { Nested } from './parse-request';
import { ResourcesRequest } from './resources';
import { IsListOf, IsText, isText, IsWholeNumber, MayBeLeftOut, Rule } from './rules';

const UNPRIVILEGED = {
  message: `$property must be ${SESSION_USER_ID}: sessions never run as root or as another user`,
};

function IsImage(): PropertyDecorator {
  return Rule((value) =>
    typeof value === 'string' && IMAGE_REFERENCE.test(value)
      ? undefined
      : 'must be an image reference, such as "paddock/python-basic"',
  );
}

export class SecurityContextRequest {
  @MayBeLeftOut()
  @IsBoolean()
  network_enabled?: boolean;

  @MayBeLeftOut()
  @IsWholeNumber(32, 1024)
  max_processes?: number;

  @MayBeLeftOut()
  @Equals(SESSION_USER_ID, UNPRIVILEGED)
  run_as_user?: number;

  @MayBeLeftOut()
  @Equals(SESSION_USER_ID, UNPRIVILEGED)
  run_as_group?: number;

  @MayBeLeftOut()
  @Equals(false, { message: '$property must be false: no session is privileged' })
  privileged?: boolean;
}

class TemplateFields {
  @MayBeLeftOut()
  @Matches(TEMPLATE_ID, { message: '$property must be 1 to 64 lower-case letters, digits, ".", "_" or "-"' })
  id?: string;

  @IsOptional()
  @IsImage()
  base_image?: string | null;

  @MayBeLeftOut()
  @IsListOf('package names', 1000, (item) => isText(item, 200))
  pre_installed_packages?: string[];

  @MayBeLeftOut()
  @Nested(ResourcesRequest)
  default_resources?: ResourcesRequest;

  @MayBeLeftOut()
  @Nested(SecurityContextRequest)
  security_context?: SecurityContextRequest;

  @MayBeLeftOut()
  @IsIn(LANGUAGES)
  warm_language?: Language;

  @MayBeLeftOut()
  @IsListOf('Python module names', 32, (item) => isText(item, 200) && /^[A-Za-z_][\w.]*$/.test(item))
  preload_modules?: string[];

  @MayBeLeftOut()
  @IsBoolean()
  deprecated?: boolean;

  // Replies carry these three, and a reply must be good to send back.
  @Allow()
  template_id?: unknown;

  @Allow()
  created_at?: unknown;

  @Allow()
  updated_at?: unknown;
}

export class CreateTemplateRequest extends TemplateFields {
  @IsText(200)
  name!: string;

  @IsImage()
  image!: string;
}

export class UpdateTemplateRequest extends TemplateFields {
  @MayBeLeftOut()
  @IsText(200)
  name?: string;

  @MayBeLeftOut()
  @IsImage()
  image?: string;
}
