import { IsOptional, IsString } from 'class-validator';
import { PageRequest } from './page';

export class UploadRequest {
  @IsOptional()
  @IsString()
  path?: string;
}

export class ListFilesRequest extends PageRequest {
  @IsString()
  path: string = '';
}
