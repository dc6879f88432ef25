-- Accounts and tokens from before there were roles could do everything, and still can.

-- +goose Up
ALTER TABLE accounts ADD COLUMN role TEXT NOT NULL DEFAULT 'administrator';
ALTER TABLE tokens ADD COLUMN role TEXT NOT NULL DEFAULT 'administrator';
