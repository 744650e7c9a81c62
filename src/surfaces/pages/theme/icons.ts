/** Outlines on a grid of 24, for the pages and the console alike. */
export const ICONS = {
  bridge: 'M2 17h20M6 5v15M18 5v15M2 12c2-1 3.3-3 4-6 1 4 3 6 6 6s5-2 6-6c.7 3 2 5 4 6M12 12v5',
  check: 'm5 12.5 4.5 4.5L19 7.5',
  cross: 'm6 6 12 12M18 6 6 18',
  alert: 'M12 3 2 20.5h20L12 3ZM12 10v4.5M12 17.5v.1',
  lock: 'M5 11h14v10H5zM8 11V7.5a4 4 0 0 1 8 0V11',
  clock: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18ZM12 7.5V12l3 2',
  apps: 'M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM13.5 13.5H20V20h-6.5z',
  search: 'M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13ZM15.5 15.5 20 20',
  inbox: 'M3 13 6 5h12l3 8v6H3zM3 13h5l1.5 2.5h5L16 13h5',
  key: 'M8 11a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9ZM11.3 12.2 19.5 4M16.5 7l3 3',
  shield: 'M12 3 4.5 6v6c0 4.5 3 7.5 7.5 9 4.5-1.5 7.5-4.5 7.5-9V6L12 3ZM9 12l2.2 2.2L15 10',
  pulse: 'M3 12h4l3-7 4 14 3-7h4',
  gauge: 'M5 19a9 9 0 1 1 14 0M12 14l4-5',
  board: 'M3 5h18v14H3zM3 14h18M9 5v9M15 5v9M12 14v5',
  plus: 'M12 5v14M5 12h14',
  back: 'm14 6-6 6 6 6',
} as const;

export type IconName = keyof typeof ICONS;

export type Tone = 'good' | 'warn' | 'bad' | 'plain';
