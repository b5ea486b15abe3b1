import { IsWholeNumber } from './rules';

export class PageRequest {
  @IsWholeNumber(1, 200)
  limit: number = 50;

  @IsWholeNumber(0, 1_000_000_000)
  offset: number = 0;
}

export interface Page<Item> {
  items: Item[];
  total: number;
}
