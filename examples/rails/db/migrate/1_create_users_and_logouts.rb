class CreateUsersAndLogouts < ActiveRecord::Migration[6.1]
  def change
    create_table :users do |t|
      t.string :sub, null: false, index: { unique: true }
      t.string :wallet_address
      t.json :groups, null: false, default: []
    end

    create_table :logouts do |t|
      t.string :sub, null: false, index: true
      t.string :sid
      t.bigint :iat, null: false
    end
  end
end
