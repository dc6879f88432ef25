-- +goose Up
ALTER TABLE series ADD COLUMN role TEXT NOT NULL DEFAULT '';
ALTER TABLE series ADD COLUMN why TEXT NOT NULL DEFAULT '';
ALTER TABLE series ADD COLUMN only_adc BOOLEAN NOT NULL DEFAULT FALSE;

-- The role of each of its series, or none.
ALTER TABLE analyses ADD COLUMN roles TEXT NOT NULL DEFAULT '[]';
-- A companion is a multimodal or an ADC analysis that was made unasked. It is listed after the others.
ALTER TABLE analyses ADD COLUMN companion BOOLEAN NOT NULL DEFAULT FALSE;
-- A companion that nobody has worked on gives way when later series call for another.
ALTER TABLE analyses ADD COLUMN untouched BOOLEAN NOT NULL DEFAULT FALSE;
