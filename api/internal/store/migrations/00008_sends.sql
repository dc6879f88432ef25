-- +goose Up
-- Which series a send has, and which of them have arrived. Until now it was always a SEG.
ALTER TABLE sends ADD COLUMN series TEXT NOT NULL DEFAULT '[]';
UPDATE sends SET series = json_array(json_object('name', 'seg', 'delivered', json(iif(status = 'sent', 'true', 'false')), 'error', error));

-- The deliveries after those that are sorted out, up to this one, have brought only copies and cipd's own series.
ALTER TABLE studies ADD COLUMN harmless INTEGER NOT NULL DEFAULT 0;
