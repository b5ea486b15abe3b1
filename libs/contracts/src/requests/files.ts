import { IsIn, IsOptional, IsString } from 'class-validator';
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

export class DownloadRequest {
  @IsOptional()
  @IsIn(['true', 'false'])
  direct?: string;
}
